"""An arc-suppression coil."""

from collections.abc import Iterator

from pydantic import Field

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

    def _network_susceptance_s(self, grid: Grid) -> float:
        return grid.omega * grid.earth_capacitance_f(grid.galvanic_island(self.bus))

    def _reactance_ohm(self, grid: Grid) -> float:
        if self.inductance_h is not None:
            return grid.omega * self.inductance_h
        if self.current_a is not None:
            return grid.buses[self.bus].phase_v / self.current_a
        # The winding that it earths is in series: X + X0 / 3 = 1 / (3 w C0 (1 + v)).
        wanted_s = self._network_susceptance_s(grid) * (1 + (self.detuning_percent or 0.0) / 100)
        winding = grid.star_owners[self.equipment, self.bus]
        return 1 / wanted_s - winding.star_reactance_ohm(self.bus, grid) / 3

    def earthing_paths_ohm(self, grid: Grid) -> list[complex]:
        coil = complex(self.r_series_ohm, self._reactance_ohm(grid))
        return [coil] if self.r_parallel_ohm is None else [coil, self.r_parallel_ohm]

    def check(self, grid: Grid) -> Iterator[Finding]:
        yield from super().check(grid)
        yield from self.one_of(*_SIZES)

    def choices(self, grid: Grid) -> Iterator[Finding]:
        if self.detuning_percent is None:
            return
        key, cure = "detuning_percent", "give inductance_h or current_a instead"
        island = grid.galvanic_island(self.bus)
        coils = [e for e in grid.elements if isinstance(e, PetersenCoil) and e.bus in island]
        susceptance_s = self._network_susceptance_s(grid)
        unknown = [
            e.path for e in grid.elements if e.lacks("zero", grid) and set(e.joins()) & island
        ]
        if unknown:
            yield Mistake(key, f"needs the zero-sequence data of {listed(unknown)}; or {cure}")
        elif len(coils) > 1:
            yield Mistake(key, f"this network has {len(coils)} coils to share it; {cure}")
        elif susceptance_s == 0:
            yield Mistake(key, f"the network at {self.bus} has no capacitance to earth; {cure}")
        elif self._reactance_ohm(grid) <= 0:
            yield Mistake(key, f"{self.equipment} alone has more reactance than that; lower it")
        else:
            yield Choice(
                key,
                f"gives {self._reactance_ohm(grid) / grid.omega:.5g} H, for a capacitive current "
                f"of {susceptance_s * grid.buses[self.bus].phase_v:.4g} A",
            )
