"""An arc-suppression coil."""

from collections.abc import Iterator

from pydantic import Field

from emtsim.circuit.behaviour import saturation
from emtsim.circuit.builder import NOTHING, CircuitBuilder, single
from emtsim.circuit.ports import between
from emtsim.components.base import Choice, Finding, Mistake, NotNegative, Positive
from emtsim.components.earthing import NeutralImpedance
from emtsim.components.grid import Grid
from emtsim.errors import listed

_SIZES = ("inductance_h", "current_a", "detuning_percent")


class PetersenCoil(NeutralImpedance):
    """An inductance from a star point to earth, with no losses but those given."""

    kind = "petersen_coil"
    alternatives = (_SIZES,)
    inductance_h: Positive | None = Field(default=None, description="Inductance")
    current_a: Positive | None = Field(
        default=None, description="Its inductive current at the bus's nominal phase voltage"
    )
    detuning_percent: float | None = Field(
        default=None,
        gt=-100,
        description="100 (IL - IC) / IC for the network at the start; positive is overcompensated",
    )
    r_parallel_ohm: Positive | None = Field(default=None, description="Resistance across it")
    r_series_ohm: NotNegative = Field(default=0.0, description="Resistance of its winding")
    knee_pu: Positive | None = Field(
        default=None, description="It saturates above this times its flux at nominal phase voltage"
    )
    saturated_percent: float | None = Field(
        default=None,
        gt=0,
        lt=100,
        description="Its inductance beyond the knee, in percent of that below",
    )

    def _network_susceptance_s(self, grid: Grid) -> float:
        return grid.omega * grid.earth_capacitance_f(grid.galvanic_island(self.bus))

    def _winding_ohm(self, grid: Grid) -> float:
        """The winding that it earths is in series with it, by a third of its X0."""
        return grid.star_owners[self.equipment, self.bus].star_reactance_ohm(self.bus, grid) / 3

    def _others(self, grid: Grid) -> list["PetersenCoil"]:
        island = grid.galvanic_island(self.bus)
        return [
            e
            for e in grid.elements
            if isinstance(e, PetersenCoil) and e.bus in island and e is not self
        ]

    def path_susceptance_s(self, grid: Grid) -> float:
        """Its part of the network's inductive current, over the phase voltage."""
        beside = [e for e in self._others(grid) if e.terminals(grid) == self.terminals(grid)]
        together_s = sum(1 / coil.reactance_ohm(grid) for coil in [self, *beside])
        return 1 / self.reactance_ohm(grid) / (1 + self._winding_ohm(grid) * together_s)

    def reactance_for_ohm(self, grid: Grid, detuning_percent: float) -> float:
        """The reactance that gives a detuning, with the other coils as they are; 0 if none does."""
        wanted_s, beside_s = self._network_susceptance_s(grid) * (1 + detuning_percent / 100), 0.0
        for other in self._others(grid):
            if other.terminals(grid) == self.terminals(grid):
                beside_s += 1 / other.reactance_ohm(grid)
            else:
                wanted_s -= other.path_susceptance_s(grid)
        star_ohm = 1 / wanted_s - self._winding_ohm(grid) if wanted_s > 0 else 0.0
        return 1 / (1 / star_ohm - beside_s) if star_ohm > 0 and star_ohm * beside_s < 1 else 0.0

    def reactance_ohm(self, grid: Grid) -> float:
        """Its own, below any knee."""
        if self.inductance_h is not None:
            return grid.omega * self.inductance_h
        if self.current_a is not None:
            return grid.buses[self.bus].phase_v / self.current_a
        return self.reactance_for_ohm(grid, self.detuning_percent or 0.0)

    def earthing_paths_ohm(self, grid: Grid) -> list[complex]:
        coil = complex(self.r_series_ohm, self.reactance_ohm(grid))
        return [coil] if self.r_parallel_ohm is None else [coil, self.r_parallel_ohm]

    def check(self, grid: Grid) -> Iterator[Finding]:
        yield from super().check(grid)
        yield from self.one_of(*_SIZES)
        yield from self.all_or_none("knee_pu", "saturated_percent")

    def add_to_circuit(self, circuit: CircuitBuilder, grid: Grid) -> None:
        if not (self.knee_pu and self.saturated_percent):
            super().add_to_circuit(circuit, grid)
            return
        star, inner = grid.circuit_terminal(circuit, self.terminals(grid)[0]), circuit.node()
        l_h, knee_wb = (
            self.reactance_ohm(grid) / grid.omega,
            self.knee_pu * grid.buses[self.bus].peak_v / grid.omega,
        )
        branches = [circuit.series(between(star, inner), single(self.r_series_ohm), NOTHING)]
        circuit.series(between(inner, None), NOTHING, single(l_h))
        circuit.nonlinear(
            between(inner, None), {"": saturation(knee_wb, l_h, l_h * self.saturated_percent / 100)}
        )
        if self.r_parallel_ohm:
            branches.append(
                circuit.series(between(star, None), single(self.r_parallel_ohm), NOTHING)
            )
        circuit.meter_single(self.name, between(star, None), branches)

    def choices(self, grid: Grid) -> Iterator[Finding]:
        if self.detuning_percent is None:
            return
        key, cure = "detuning_percent", "give inductance_h or current_a instead"
        island = grid.galvanic_island(self.bus)
        susceptance_s = self._network_susceptance_s(grid)
        unknown = [
            e.path for e in grid.elements if e.lacks("zero", grid) and set(e.joins()) & island
        ]
        if unknown:
            yield Mistake(key, f"needs the zero-sequence data of {listed(unknown)}; or {cure}")
        elif any(other.detuning_percent is not None for other in self._others(grid)):
            yield Mistake(key, f"only one coil of a network can follow it; {cure}")
        elif susceptance_s == 0:
            yield Mistake(key, f"the network at {self.bus} has no capacitance to earth; {cure}")
        elif self.reactance_ohm(grid) <= 0:
            yield Mistake(
                key, f"no inductance gives it, with {self.equipment} and any other coils; change it"
            )
        else:
            yield Choice(
                key,
                f"gives {self.reactance_ohm(grid) / grid.omega:.5g} H, for a capacitive current "
                f"of {susceptance_s * grid.buses[self.bus].phase_v:.4g} A",
            )
