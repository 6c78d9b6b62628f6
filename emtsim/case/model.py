"""A case that has been read and checked."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from emtsim.case.settings import FORMAT, Output, Simulation, Sweep
from emtsim.components.base import Group
from emtsim.components.grid import Grid


@dataclass(frozen=True)
class CheckedCase:
    """Everything that a study needs, with the types filled in."""

    origin: str  # the file, for messages
    files: list[Path]  # every file that it was read from
    source: dict[str, Any]  # its tables as they were written, with those of its library
    title: str
    simulation: Simulation | None
    output: Output
    sweep: Sweep | None
    grid: Grid
    notes: list[str]
    warnings: list[str]

    @cached_property
    def recorded(self) -> dict[str, Group]:
        """The groups of channels that are stored and reported, by their first channel."""
        grid, buses, branches = self.grid, self.output.buses, self.output.branches
        groups = [Group(name, "ua", name) for name in grid.buses]
        groups += [Group(name, "u", None) for name in grid.plain_nodes]
        elements = grid.elements
        if buses is not None or branches is not None:
            places, names = set(buses or ()), set(branches or ())
            groups = [group for group in groups if group.prefix in places]
            elements = [element for element in elements if element.name in names]
        groups += [group for element in elements for group in element.groups(grid)]
        return {f"{group.prefix}.{group.suffix}": group for group in groups}

    def recording_only(self, buses: list[str], branches: list[str]) -> "CheckedCase":
        """The same case with other lists under [output]."""
        return replace(self, output=Output(buses=buses, branches=branches, every=self.output.every))

    def group_of(self, channel: str) -> Group | None:
        """The recorded group that a channel belongs to."""
        prefix, _, quantity = channel.rpartition(".")
        return self.recorded.get(f"{prefix}.{quantity[0]}a" if quantity[1:] else f"{prefix}.u")

    def tables(self) -> dict[str, Any]:
        """The case as TOML tables that need no other file."""
        grid = self.grid
        tables: dict[str, Any] = {"format": FORMAT, "title": self.title}
        tables["frequency_hz"] = grid.frequency_hz
        if self.simulation:
            tables["simulation"] = self.simulation.model_dump()
        tables["output"] = self.output.model_dump(exclude_none=True)
        tables["bus"] = {name: bus.model_dump() for name, bus in grid.buses.items()}
        for element in grid.elements:
            values = element.model_dump(exclude_none=True)
            tables.setdefault(element.kind, {})[element.name] = values
        if self.sweep:
            tables["sweep"] = self.sweep.model_dump(exclude_none=True)
        return tables

    def to_toml(self) -> str:
        """The text of a case file that gives the same results."""
        import tomli_w

        return tomli_w.dumps(self.tables())
