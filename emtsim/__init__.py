"""Electromagnetic transients in distribution networks. Only the names here are public."""

from typing import TYPE_CHECKING, Any

from emtsim.errors import InputError
from emtsim.version import __version__

if TYPE_CHECKING:
    from emtsim.api import (
        Case,
        Event,
        Phasors,
        Report,
        Result,
        Validation,
        load_case,
        load_flow,
        load_result,
        locate,
        short_circuit,
        simulate,
        solve_phasors,
        sweep,
        validate,
    )

__all__ = [
    "Case",
    "Event",
    "InputError",
    "Phasors",
    "Report",
    "Result",
    "Validation",
    "__version__",
    "load_case",
    "load_flow",
    "load_result",
    "locate",
    "short_circuit",
    "simulate",
    "solve_phasors",
    "sweep",
    "validate",
]


def __getattr__(name: str) -> Any:
    # The engines take a moment to import, and `emtsim --help` should not wait for them.
    if name in __all__:
        from emtsim import api

        return getattr(api, name)
    raise AttributeError(f"module 'emtsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
