"""The tables of a case file that are not equipment."""

import math
from typing import Literal

from pydantic import Field

from emtsim.components.base import Positive, Table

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
    start: Literal["steady", "zero"] = Field(
        default="steady", description="From the steady state, or from rest"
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
