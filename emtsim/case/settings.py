"""The tables of a case file that are not equipment."""

import math
from typing import Any, Literal

from pydantic import Field

from emtsim.components.base import NotNegative, Positive, Table

FORMAT = 1


class Header(Table):
    """The keys before the first table."""

    format: int = Field(default=FORMAT, description="Version of the case format")
    title: str = Field(default="", description="Shown above tables and figures")
    frequency_hz: Positive = Field(default=50.0, description="Power frequency")
    library: str | list[str] = Field(
        default=[], description="Files of further types, relative to the case file"
    )


class Simulation(Table):
    """The time grid of a transient run. The sequence engine does not need it."""

    step_us: Positive = Field(description="Time step")
    duration_s: Positive = Field(description="Length of the run, rounded up to a whole step")
    start: Literal["steady", "zero", "loadflow"] = Field(
        default="steady",
        description="From the steady state, from rest, or from `emtsim loadflow`'s",
    )
    switching: Literal["interpolated", "on_step"] = Field(
        default="interpolated",
        description="Events at their exact instant with chatter removed, or on the grid as in "
        "classic EMTP",
    )

    @property
    def step_s(self) -> float:
        """The step in seconds."""
        return self.step_us / 1e6

    @property
    def steps(self) -> int:
        """How many steps the run takes."""
        return max(1, math.ceil(self.duration_s / self.step_s - 1e-6))


class Output(Table):
    """What is stored and reported: everything, or once either list is given, only that."""

    buses: list[str] | None = Field(default=None, description="Buses and plain nodes")
    branches: list[str] | None = Field(default=None, description="Elements, faults included")
    every: int = Field(default=1, ge=1, le=10**9, description="Store each n-th step")
    names: dict[str, str] | None = Field(
        default=None,
        description='Only these channels, renamed: {"v(A)" = "A.u"}; not with the lists',
    )


class Sweep(Table):
    """The variants that `emtsim sweep` runs. See [Sweeps](sweeps.md)."""

    engine: Literal["transient", "sequence", "both"] = Field(
        default="transient", description='"both" adds their deviation'
    )
    points: list[str] | None = Field(
        default=None, description="Buses to measure; else those of [output], the LV buses, or all"
    )
    line: str | None = Field(default=None, description="Add the loop reactance at this line's head")
    vary: dict[str, Any] = Field(default={}, description="Values by path; all are combined")
    variant: dict[str, dict[str, Any]] = Field(
        default={}, description="Named variants: values by path, and perhaps their own `vary`"
    )
    draws: int | None = Field(default=None, ge=1, description="How often to draw random values")
    seed: int | None = Field(default=None, ge=0, description="Of those draws; 0 if not given")
    tolerance_percent: NotNegative | None = Field(
        default=None, description='How far the engines may differ with "both"; 0.1 if not given'
    )


class LoadFlow(Table):
    """Settings of the load flow."""

    band_percent: Positive = Field(
        default=10.0, description="How far a voltage may be from nominal"
    )
    reactive_limits: bool = Field(default=True, description="Whether generators keep within theirs")


class ShortCircuit(Table):
    """Settings of IEC 60909."""

    breaking_s: float = Field(
        default=0.1, ge=0.02, description="Shortest delay of the breakers, for Ib and idc"
    )
    duration_s: Positive = Field(
        default=1.0, description="Of the fault, for Ith and the Joule integral"
    )
    lv_tolerance_percent: Literal[6, 10] = Field(
        default=10, description="Of LV systems, which sets their voltage factor"
    )
    end_temperature_c: float = Field(
        default=80.0, ge=20, description="Of lines that give none, for minimum currents"
    )


class Outages(Table):
    """What `emtsim outages` solves besides each single loss."""

    variant: dict[str, dict[str, Any]] = Field(
        default={}, description="Named states: values by path"
    )


# The tables that a case has at most one of.
SETTINGS: dict[str, type[Table]] = {
    "simulation": Simulation,
    "output": Output,
    "sweep": Sweep,
    "loadflow": LoadFlow,
    "shortcircuit": ShortCircuit,
    "outages": Outages,
}
