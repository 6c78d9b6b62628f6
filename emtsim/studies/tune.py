"""How a Petersen coil is tuned to its network."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emtsim.arrays import Complexes, Floats
from emtsim.case.model import CheckedCase
from emtsim.components.base import Element
from emtsim.components.fault import Fault
from emtsim.components.grid import Grid
from emtsim.components.petersen_coil import PetersenCoil
from emtsim.errors import InputError, blamed_on, did_you_mean, listed
from emtsim.sequence.solver import solve
from emtsim.signals.symmetrical import symmetrical_components
from emtsim.studies.scan import sequence_impedances_ohm

_FAULT = "tuning fault"
TEST_UNBALANCE = 0.01


@dataclass(frozen=True)
class Tuning:
    """The figures, by their names in the JSON report, and two curves against the coil's current."""

    case: CheckedCase
    figures: dict[str, Any]
    coil_currents_a: Floats
    neutral_v: Floats
    residual_a: Floats
    symmetric: bool  # then `neutral_v` is for a test unbalance
    notes: list[str]

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the case."""
        return self.case.warnings

    def to_dict(self) -> dict[str, Any]:
        """The shape that --json prints."""
        return self.figures | {"notes": self.notes, "warnings": self.warnings}


def _with(grid: Grid, new: Element) -> Grid:
    return replace(grid, elements=[e for e in grid.elements if e.path != new.path] + [new])


def _residual_a(grid: Grid, bus: str, order: float = 1.0) -> complex:
    faulted = _with(grid, Fault(name=_FAULT, bus=bus, phases="a", r_ohm=0.0, start_s=0.0))
    return solve(faulted.sequence_network(0.0, order=order)).phasors[f"{_FAULT}.ia"]


def _neutral_v(grid: Grid, bus: str) -> complex:
    phasors = solve(grid.sequence_network(0.0)).phasors
    return complex(symmetrical_components([phasors[f"{bus}.u{phase}"] for phase in "abc"])[0])


def _through_three(x: Complexes, y: Complexes, wanted: Complexes) -> Floats:
    """Any phasor is (a + b x) / (1 + c x) in the impedance x of one branch."""
    size, scale = np.abs(y).max() or 1.0, np.abs(x).max()
    rows = np.column_stack([np.ones(3), x / scale, -x / scale * y / size])
    a, b, c = np.linalg.lstsq(rows, y / size, rcond=None)[0]
    return np.asarray(size * np.abs((a + b * wanted / scale) / (1 + c * wanted / scale)))


def _bus(grid: Grid, bus: str | None) -> str:
    places = list(dict.fromkeys(e.bus for e in grid.elements if isinstance(e, PetersenCoil)))
    if bus is None and places and grid.galvanic_island(places[0]).issuperset(places):
        return places[0]
    if bus is None:
        found = (
            f"there are coils in separate networks, at {listed(places)}"
            if places
            else "there is no coil"
        )
        raise InputError(f"{found}; name a bus with --bus")
    if bus not in grid.buses:
        raise InputError(f"unknown bus {bus!r}; {did_you_mean(bus, grid.buses)}")
    return bus


def tune(case: CheckedCase, bus: str | None) -> Tuning:
    """The network at the start, without its faults. The curves move the first coil only."""
    grid = replace(case.grid, elements=[e for e in case.grid.elements if e.kind != "fault"])
    with blamed_on(case.origin):
        bus = _bus(grid, bus)
        grid.require("tuning", "phases")
        island, phase_v = grid.galvanic_island(bus), grid.buses[bus].phase_v
        capacitive_s = grid.omega * grid.earth_capacitance_f(island)
        if not capacitive_s:
            raise InputError(
                f"the network at {bus} has no capacitance to earth, so nothing to tune to"
            )
        coils = [e for e in grid.elements if isinstance(e, PetersenCoil) and e.bus in island]
        coils.sort(key=lambda coil: coil.detuning_percent is None)
        inductive_s = sum(coil.path_susceptance_s(grid) for coil in coils)
        z0_ohm = sequence_impedances_ohm(grid, coils[0].bus if coils else bus, 1.0, 0.0)[0]
        residual_a = abs(_residual_a(grid, bus))
        orders = sorted({h.order for e in grid.elements for h in getattr(e, "harmonics", ())})
        harmonics_a = {str(order): abs(_residual_a(grid, bus, order)) for order in orders}
        resonant_ohm = coils[0].reactance_for_ohm(grid, 0.0) if coils else 1 / capacitive_s
        neutral_v = abs(_neutral_v(grid, bus))
        figures = {
            "bus": bus,
            "capacitive_current_a": capacitive_s * phase_v,
            "inductive_current_a": inductive_s * phase_v,
            "detuning_percent": 100 * (inductive_s / capacitive_s - 1),
            "damping_percent": 100 * (3 / z0_ohm).real / capacitive_s,
            "resonant_inductance_h": resonant_ohm / grid.omega
            if 0 < resonant_ohm < math.inf
            else None,
            "residual_current_a": residual_a,
            "residual_harmonics_a": harmonics_a,
            "residual_rms_a": math.hypot(residual_a, *harmonics_a.values()),
            "neutral_voltage_v": neutral_v,
            "coil": coils[0].name if coils else None,
            "coil_current_a": phase_v / coils[0].reactance_ohm(grid) if coils else None,
        }
        notes = case.start_notes + case.left_out("tuning")
        if not coils:
            return Tuning(case, figures, np.zeros(0), np.zeros(0), np.zeros(0), False, notes)
        symmetric = neutral_v < 1e-7 * phase_v
        curves = _curves(grid, bus, coils[0], capacitive_s * phase_v, symmetric)
    return Tuning(case, figures, *curves, symmetric, notes)


def _curves(
    grid: Grid, bus: str, coil: PetersenCoil, capacitive_a: float, symmetric: bool
) -> tuple[Floats, Floats, Floats]:
    phase_v = grid.buses[bus].phase_v
    now_a = phase_v / coil.reactance_ohm(grid)
    currents_a = np.linspace(0.02 * capacitive_a, max(1.8 * capacitive_a, 1.1 * now_a), 2001)
    samples_a = capacitive_a * np.array([0.47, 0.93, 1.61])
    sizes = dict.fromkeys(("inductance_h", "detuning_percent"))
    grids = [
        _with(grid, coil.model_copy(update=sizes | {"current_a": float(a)})) for a in samples_a
    ]
    known, wanted = (np.asarray(1j * phase_v / a, dtype=complex) for a in (samples_a, currents_a))
    residual = np.array([_residual_a(one, bus) for one in grids])
    if symmetric:  # the current of a test unbalance, into the zero-sequence impedance
        z0_ohm = np.array([sequence_impedances_ohm(one, bus, 1.0, 0.0)[0] for one in grids])
        neutral = TEST_UNBALANCE * capacitive_a * z0_ohm / 3
    else:
        neutral = np.array([_neutral_v(one, bus) for one in grids])
    return (
        currents_a,
        _through_three(known, neutral, wanted),
        _through_three(known, residual, wanted),
    )
