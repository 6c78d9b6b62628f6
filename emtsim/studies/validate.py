"""The two engines side by side."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from emtsim.errors import InputError
from emtsim.studies.measure import (
    CLOSINGS,
    measure,
    no_steady_state,
    recording_scales,
    switchings_before,
)
from emtsim.studies.phasors import PhasorReport
from emtsim.studies.recording import Recording
from emtsim.studies.steady import solve_steady

DEFAULT_TOLERANCE_PERCENT = 0.1


@dataclass(frozen=True)
class Comparison:
    """The distance between the engines' phasors, so that an angle counts as a magnitude does."""

    recording: Recording
    transient: PhasorReport
    sequence: PhasorReport
    deviation_percent: dict[str, float]  # by channel, sequence components included
    tolerance_percent: float
    obstacles: list[str]  # why the run has no steady state to compare, if it has none

    @property
    def worst(self) -> str:
        """The channel that deviates most."""
        return max(self.deviation_percent, key=self.deviation_percent.__getitem__)

    @property
    def passed(self) -> bool:
        """Whether every channel is within the tolerance."""
        return not self.obstacles and all(
            value <= self.tolerance_percent for value in self.deviation_percent.values()
        )

    @property
    def notes(self) -> list[str]:
        """The choices of both engines."""
        return list(dict.fromkeys(self.transient.notes + self.sequence.notes))

    def to_dict(self) -> dict[str, Any]:
        """The shape that --json prints."""
        return {
            "passed": self.passed,
            "no_steady_state": self.obstacles,
            "tolerance_percent": self.tolerance_percent,
            "max_deviation_percent": self.deviation_percent[self.worst],
            "worst_channel": self.worst,
            "deviation_percent": self.deviation_percent,
            "transient": self.transient.to_dict(),
            "sequence": self.sequence.to_dict(),
            "notes": self.notes,
            "warnings": self.transient.warnings,
        }


def check_tolerance(tolerance_percent: float) -> None:
    """Object to a tolerance that could never, or always, be met."""
    if not 0 <= tolerance_percent < math.inf:
        raise InputError(
            f"the tolerance must be a percentage, 0 or more, not {tolerance_percent:g}"
        )


def compare(
    recording: Recording, tolerance_percent: float, at_s: float | None = None
) -> Comparison:
    """Check a run against the sequence engine, with the switches as the run left them."""
    assert recording.case is not None
    if recording.case.output.names:
        raise InputError(f"{recording.origin}: output.names: renamed channels cannot be compared")
    transient = measure(recording, at_s)
    end_s = transient.at_s or 0.0
    poles = {
        (e.element, e.phase): e.action in CLOSINGS for e in switchings_before(recording, end_s)
    }
    sequence = solve_steady(recording.case, end_s, poles)
    expected = np.array([sequence.phasors[channel] for channel in transient.channels])
    scale = dict(zip(transient.channels, recording_scales(recording, expected), strict=True))
    deviation = {
        name: float(
            100 * abs(value - sequence.phasors[name]) / (scale.get(name) or scale[f"{name[:-1]}a"])
        )
        for name, value in transient.phasors.items()
    }
    return Comparison(
        recording,
        transient,
        sequence,
        deviation,
        tolerance_percent,
        no_steady_state(recording, end_s),
    )
