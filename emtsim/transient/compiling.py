"""How the kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

# Numba notices a change only in a function's own file, not in those that it calls into. With this
# in its name, a kernel that another release or an edit has outdated is never loaded.
_SOURCES = ("kernel", "lanes", "newton", "program", "waves", "../circuit/behaviour")
_EDITION = zlib.crc32(b"".join((Path(__file__).parent / f"{s}.py").read_bytes() for s in _SOURCES))


def compiled(function: Callable[..., Any]) -> Any:
    """Compile and cache. Nothing here allocates, so reference counting (_nrt) is left out."""
    options = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    function.__qualname__ += f"_{_EDITION:08x}"
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written, neither beside the code nor the user's
        return njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into each caller."""
    return njit(inline="always")(function)
