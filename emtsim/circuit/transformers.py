"""A transformer as windings on three limbs.

Each winding's terminal voltages give the voltages of the limbs, by how its coils are connected.
The leakage impedances lie between the windings' views of those limbs, and the phase shift follows
from the connections.
"""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from emtsim.circuit.builder import NOTHING, Branch, CircuitBuilder
from emtsim.circuit.ports import (
    AXIS,
    CLARKE,
    PLANE,
    Port,
    Terminal,
    mapped,
    modes,
    phases_to_star,
    scaled,
    uncoupled,
)

_NEXT_PHASE = np.roll(np.eye(3), 1, axis=1)
_DELTA = (np.eye(3) - _NEXT_PHASE) / np.sqrt(3)
# For each form: limb voltages from phase voltages, and their lead in steps of 30 degrees.
_FORMS = {"y": (np.eye(3), 0), "d": (_DELTA, 1), "z": (_DELTA.T, -1)}


class Winding(NamedTuple):
    """One winding, with the node at its star point if current can leave there."""

    bus: int
    un_kv: float
    form: str
    clock: int
    shift_rad: float  # a further lag, as of an ideal phase shifter
    has_star: bool
    star: Terminal | None


class _Path(NamedTuple):
    """An impedance on the lanes that its port fills."""

    port: Port
    z_ohm: complex


def add_transformer(
    circuit: CircuitBuilder,
    windings: list[Winding],
    zero_ohm: list[complex],
    positive_ohm: list[complex],
    magnetising_s: complex,
    through_tank: bool,
    omega: float,
) -> tuple[list[Branch], Port]:
    """Add a transformer whose pairs 1-2, 1-3 and 2-3 have these impedances, seen from winding 1.

    With `through_tank`, the tank acts as a delta for a star that nothing else balances.
    Return its branches, and the port of its three limbs' voltages.
    """
    limbs: dict[int, Port] = {}
    balancing: dict[int, Port] = {}
    zigzags = []
    for k, winding in enumerate(windings):
        ratio = windings[0].un_kv / winding.un_kv
        phases = scaled(ratio, phases_to_star(winding.bus, winding.star))
        coils, lead = _FORMS[winding.form]
        # Moving each coil to the next limb and reversing it turns the voltage by 60 degrees.
        turns = (_FORMS[windings[0].form][1] + winding.clock - lead) // 2 % 6
        connection = np.linalg.matrix_power(-_NEXT_PHASE, turns) @ coils
        cos, sin = np.cos(winding.shift_rad), np.sin(winding.shift_rad)
        limbs[k] = mapped(
            np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 0]]) @ CLARKE @ connection, phases
        )[:1]
        if winding.form == "d":
            balancing[k] = []  # a closed delta holds the sum of the limb voltages at zero
        elif winding.has_star and winding.form == "y":
            balancing[k] = mapped(AXIS @ CLARKE @ connection, phases)
        elif winding.has_star:
            # Equal currents cancel on each limb of a zigzag, so they reach no other winding.
            zigzags.append(_Path(mapped(AXIS @ CLARKE, phases), zero_ohm[max(k - 1, 0)]))
    if through_tank:
        balancing[1 if 0 in balancing else 0] = []
    if not any(balancing.values()):
        balancing = {}

    core = modes(circuit.bus()) if magnetising_s else []
    plane, plane_core = _leakage(limbs, positive_ohm, mapped(PLANE, core))
    axis, axis_core = _leakage(balancing, zero_ohm, mapped(AXIS, core))
    branches = [
        circuit.impedance(a.port + b.port, (a.z_ohm, a.z_ohm, b.z_ohm), omega)
        for a, b in zip_longest(plane, axis + zigzags, fillvalue=_Path([], 0))
    ]
    if magnetising_s.real:
        branches.append(circuit.shunt(plane_core + axis_core, (magnetising_s.real,) * 3, NOTHING))
    if magnetising_s.imag:
        reactance = (-1j / magnetising_s.imag,) * 3
        branches.append(circuit.impedance(plane_core + axis_core, reactance, omega))
    return branches, mapped(CLARKE.T, plane_core + axis_core)


def _leakage(
    ports: dict[int, Port], pairs_ohm: list[complex], core: Port
) -> tuple[list[_Path], Port]:
    """The leakage paths between some windings, and the port of their magnetising branch."""
    if not ports:
        return [], []
    if len(pairs_ohm) == 1:
        legs = np.array([pairs_ohm[0] / 2] * 2)
    else:
        legs = sum(pairs_ohm) / 2 - np.array(pairs_ohm[::-1])
    rounding = 1e-12 * np.abs(legs).max()
    legs = legs.real * (np.abs(legs.real) > rounding) + 1j * legs.imag * (
        np.abs(legs.imag) > rounding
    )
    if core and min(legs.real.min(), legs.imag.min()) >= 0:
        return [_Path(port + scaled(-1, core), legs[k]) for k, port in ports.items()], core

    # A negative leg beside a core loss would be unstable, so the star point is eliminated. That
    # leaves one passive coupled branch, and the magnetising branch goes to the nearest winding.
    nearest, *others = sorted(ports, key=lambda k: legs[k].imag)
    loops = [ports[k] + scaled(-1, ports[nearest]) for k in others]
    matrix = legs[nearest] + np.diag(legs[others])
    paths = [
        _Path(
            [term for w, loop in zip(weights, loops, strict=True) for term in scaled(w, loop)],
            complex(r, x),
        )
        for weights, r, x in uncoupled(matrix.real, matrix.imag)
    ]
    return paths, ports[nearest]
