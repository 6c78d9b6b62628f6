"""A transformer in the sequence networks: a star of impedances behind complex ratios."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

from emtsim.sequence.network import Bus, SequenceNetwork, Terms, difference, times, winding_voltage


class Winding(NamedTuple):
    """One winding, with the voltage of its star point if current can leave there."""

    bus: Bus
    un_kv: float
    form: str
    clock: int
    shift_rad: float  # a further lag
    star: Terms | None


def add_transformer(
    network: SequenceNetwork,
    windings: list[Winding],
    zero_ohm: list[complex],
    positive_ohm: list[complex],
    magnetising_s: complex,
    through_tank: bool,
) -> list[int]:
    """Add a transformer whose pairs 1-2, 1-3 and 2-3 have these impedances, seen from winding 1.

    With `through_tank`, the tank acts as a delta for a star that nothing else balances.
    """
    ratios = [windings[0].un_kv / winding.un_kv for winding in windings]
    branches = []
    # A winding lags by its clock number in the positive sequence, and leads in the negative.
    for sequence, sign in ((1, 1), (2, -1)):
        ends = {
            k: {
                w.bus[sequence]: cmath.rect(ratios[k], sign * (w.clock * math.pi / 6 + w.shift_rad))
            }
            for k, w in enumerate(windings)
        }
        branches += _add_star(network, ends, positive_ohm, magnetising_s)

    ends = {}
    for k, winding in enumerate(windings):
        if winding.form == "d":
            ends[k] = {}
        elif winding.star is not None:
            voltage = times(ratios[k], winding_voltage(winding.bus, 0, winding.star))
            if winding.form == "z":
                branches.append(network.impedance(voltage, zero_ohm[1 if k == 2 else 0]))
            else:
                # Stars that differ by 2, 6 or 10 hours are wound in opposite senses.
                ends[k] = times((-1) ** (winding.clock // 2), voltage)
    if through_tank:
        ends[1 if 0 in ends else 0] = {}
    if any(ends.values()):
        branches += _add_star(network, ends, zero_ohm, magnetising_s)
    return branches


def star_legs(pairs_ohm: list[complex]) -> list[complex]:
    """The leg of each winding in the equivalent star."""
    if len(pairs_ohm) == 1:
        return [pairs_ohm[0] / 2, pairs_ohm[0] / 2]
    z12, z13, z23 = pairs_ohm
    return [(z12 + z13 - z23) / 2, (z12 + z23 - z13) / 2, (z13 + z23 - z12) / 2]


def core_winding(legs: list[complex], windings: Iterable[int]) -> int | None:
    """Where a leg is negative the centre is no place in the core; the nearest winding is."""
    negative = min(min(z.real, z.imag) for z in legs) < -1e-12 * max(map(abs, legs))
    return min(windings, key=lambda k: legs[k].imag) if negative else None


def _add_star(
    network: SequenceNetwork,
    ends: dict[int, Terms],
    pairs_ohm: list[complex],
    magnetising_s: complex,
) -> list[int]:
    legs = star_legs(pairs_ohm)
    centre = network.node()
    branches = [network.impedance(difference(end, centre), legs[k]) for k, end in ends.items()]
    if magnetising_s:
        core = core_winding(legs, ends)
        branches.append(network.admittance(centre if core is None else ends[core], magnetising_s))
    return branches
