"""A three-phase voltage behind its impedance."""

import cmath
import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from emtsim.circuit.builder import CircuitBuilder
from emtsim.circuit.ports import CLARKE, mapped, phases_to_star
from emtsim.components.base import Doubt, Element, Finding, Mistake, NotNegative, Positive
from emtsim.components.grid import Grid
from emtsim.errors import listed
from emtsim.sequence.network import SequenceNetwork, winding_voltage

_OHMS = ("r1_ohm", "x1_ohm", "r0_ohm", "x0_ohm")
_RATIOS = ("r_x", "x0_x1", "r0_x0")
_USUAL_R_X = 0.1  # IEC 60909-0, for a network feeder whose resistance is not known


class Source(Element):
    """A network feeder. Give its impedance in ohms, or by its short-circuit level."""

    kind = "source"
    bus: str = Field(description="Where it is connected")
    u_kv: NotNegative | None = Field(
        default=None, description="Open-circuit voltage; the bus's `un_kv` if not given"
    )
    angle_deg: float = Field(default=0.0, description="Angle of phase a against cos(wt)")
    r1_ohm: NotNegative | None = Field(default=None, description="Positive-sequence resistance")
    x1_ohm: NotNegative | None = Field(default=None, description="Positive-sequence reactance")
    r0_ohm: NotNegative | None = Field(default=None, description="Zero-sequence resistance")
    x0_ohm: NotNegative | None = Field(default=None, description="Zero-sequence reactance")
    ik_ka: Positive | None = Field(
        default=None, description="Current into a bolted three-phase fault at its bus, at `u_kv`"
    )
    sk_mva: Positive | None = Field(default=None, description="sqrt(3) `un_kv` `ik_ka`")
    r_x: NotNegative | None = Field(default=None, description="R1 / X1; 0.1 if not given")
    x0_x1: NotNegative | None = Field(default=None, description="X0 / X1; 1 if not given")
    r0_x0: NotNegative | None = Field(default=None, description="R0 / X0; `r_x` if not given")
    earthed: bool = Field(
        default=True, description="Whether its star point is earthed when nothing is connected"
    )

    def star_points(self) -> dict[str, str]:
        return {self.bus: f"{self.name}.{self.bus}.n"}

    def star_reactance_ohm(self, bus: str, grid: Grid) -> float:
        return self._impedances_ohm(grid)[0].imag

    def _star(self, grid: Grid) -> str:
        return grid.star_terminal(self.star_points()[self.bus], self.earthed)

    def _u_kv(self, grid: Grid) -> float:
        return grid.buses[self.bus].un_kv if self.u_kv is None else self.u_kv

    def check(self, grid: Grid) -> Iterator[Finding]:
        ohms = self.given(*_OHMS)
        has_star = self.earthed or self.star_points()[self.bus] in grid.connections
        assumed = []
        if self.given("ik_ka", "sk_mva"):
            yield from self.one_of("ik_ka", "sk_mva")
            if ohms:
                yield Mistake(ohms[0], "give the impedance in ohms or by ik_ka or sk_mva, not both")
            if self.u_kv == 0:
                yield Mistake("u_kv", "must be above 0 to drive ik_ka; or give ohms")
            defaults = {"r_x": f"r_x = {_USUAL_R_X}"}
            defaults |= {"x0_x1": "x0_x1 = 1", "r0_x0": "r0_x0 = r_x"} if has_star else {}
            assumed = [text for key, text in defaults.items() if not self.given(key)]
        elif not ohms:
            yield Mistake("", "give r1_ohm and x1_ohm (0 for an ideal source), ik_ka or sk_mva")
        else:
            for key in self.given(*_RATIOS):
                yield Mistake(key, "goes with ik_ka or sk_mva, not with ohms; remove it")
            has_zero = bool(self.given("r0_ohm", "x0_ohm"))
            for key in _OHMS[: 4 if has_zero else 2]:
                if key not in ohms:
                    yield Mistake(key, "is missing; write 0 if there is none")
            assumed = ["Z0 = Z1"] if has_star and not has_zero else []
        if assumed:
            yield Doubt("", f"assumed {listed(assumed)}; give the true values if they matter")
        if self.u_kv:
            yield from grid.near_nominal("u_kv", self.u_kv, self.bus)

    def _impedances_ohm(self, grid: Grid) -> tuple[complex, complex]:
        """Z0 and Z1."""
        if self.x1_ohm is not None:
            z1 = complex(self.r1_ohm or 0.0, self.x1_ohm)
            return (z1 if self.x0_ohm is None else complex(self.r0_ohm or 0.0, self.x0_ohm)), z1
        ik_ka = self.ik_ka or (self.sk_mva or 0.0) / (math.sqrt(3) * grid.buses[self.bus].un_kv)
        r_x = _USUAL_R_X if self.r_x is None else self.r_x
        x1 = self._u_kv(grid) / (math.sqrt(3) * ik_ka * math.hypot(1, r_x))
        x0 = x1 * (1.0 if self.x0_x1 is None else self.x0_x1)
        return x0 * complex(r_x if self.r0_x0 is None else self.r0_x0, 1), x1 * complex(r_x, 1)

    def add_to_circuit(self, circuit: CircuitBuilder, grid: Grid) -> None:
        bus, (z0, z1) = circuit.bus(self.bus), self._impedances_ohm(grid)
        port = phases_to_star(bus, grid.circuit_terminal(circuit, self._star(grid)))
        branch = circuit.impedance(mapped(CLARKE, port), (z1, z1, z0), grid.omega)
        angles = np.radians(self.angle_deg - 120.0 * np.arange(3))
        peaks = 1e3 * self._u_kv(grid) * math.sqrt(2 / 3) * np.exp(1j * angles)
        circuit.drive(branch, grid.frequency_hz, (CLARKE[:2] @ peaks).astype(complex))
        circuit.meter_inflow(f"{self.name}.{self.bus}", bus, [branch])

    def add_to_sequence(self, network: SequenceNetwork, grid: Grid) -> None:
        bus, (z0, z1) = network.bus(self.bus), self._impedances_ohm(grid)
        star = grid.sequence_terminal(network, self._star(grid))
        emf_v = cmath.rect(1e3 * self._u_kv(grid), math.radians(self.angle_deg))
        branches = [
            network.impedance(winding_voltage(bus, sequence, star), z, emf)
            for sequence, (z, emf) in enumerate(((z0, 0), (z1, emf_v), (z1, 0)))
        ]
        network.read_inflow(f"{self.name}.{self.bus}", bus, branches)
