"""A balanced load of constant impedance."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from emtsim.circuit.builder import CircuitBuilder
from emtsim.circuit.ports import PLANE, mapped, modes
from emtsim.components.base import Element, Finding, Mistake, NotNegative
from emtsim.components.grid import Grid
from emtsim.sequence.network import SequenceNetwork


class Load(Element):
    """R and L in series, or R and C in parallel where `q_mvar` is negative."""

    kind = "load"
    bus: str = Field(description="Where it is connected")
    p_mw: NotNegative = Field(description="Active power at the bus's nominal voltage")
    q_mvar: float = Field(default=0.0, description="Reactive power; positive is inductive")
    connection: Literal["delta", "star", "earthed_star"] = Field(
        default="delta", description="Only an earthed star draws zero-sequence current"
    )
    model: Literal["impedance", "power"] = Field(
        default="impedance", description='"power" needs a load flow, and is refused'
    )

    def _admittance_s(self, grid: Grid) -> complex:
        """Of each phase of the equivalent star."""
        return complex(self.p_mw, -self.q_mvar) / grid.buses[self.bus].un_kv ** 2

    def earth_capacitance_f(self, grid: Grid) -> dict[str, float]:
        if self.connection != "earthed_star" or self.q_mvar >= 0:
            return {}
        return {self.bus: 3 * self._admittance_s(grid).imag / grid.omega}

    def check(self, grid: Grid) -> Iterator[Finding]:
        if self.model == "power":
            yield Mistake("model", 'this version has no load flow; use "impedance"')

    def add_to_circuit(self, circuit: CircuitBuilder, grid: Grid) -> None:
        bus, y = circuit.bus(self.bus), self._admittance_s(grid)
        port = modes(bus) if self.connection == "earthed_star" else mapped(PLANE, modes(bus))
        if self.q_mvar > 0:
            branch = circuit.impedance(port, (1 / y,) * 3, grid.omega)
        else:
            branch = circuit.shunt(port, (y.real,) * 3, (abs(y.imag) / grid.omega,) * 3)
        circuit.meter_inflow(f"{self.name}.{self.bus}", bus, [branch])

    def add_to_sequence(self, network: SequenceNetwork, grid: Grid) -> None:
        bus = network.bus(self.bus)
        unknowns = bus if self.connection == "earthed_star" else bus[1:]
        branches = [network.admittance({v: 1}, self._admittance_s(grid)) for v in unknowns]
        network.read_inflow(f"{self.name}.{self.bus}", bus, branches)
