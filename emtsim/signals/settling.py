"""How far a series of phasors still is from where it is heading."""

import math
from typing import NamedTuple

import numpy as np

from emtsim.arrays import Complexes


class Settling(NamedTuple):
    """The worst channel, its distance from its final value, and how fast that shrinks."""

    channel: int
    distance: float
    decay_per_cycle: float  # 1 or more where it does not shrink

    def cycles_to_reach(self, distance: float) -> float:
        """How many more cycles bring it this close."""
        if self.decay_per_cycle >= 0.9999:
            return math.inf
        return math.log(distance / self.distance) / math.log(max(self.decay_per_cycle, 1e-3))


def settling(phasors: Complexes) -> Settling:
    """Judge two or more successive cycles (axis 0) of channels that are scaled alike.

    A transient changes the phasor by d, d r, d r^2, ..., so d r / (1 - r) is still to come.
    A slow drift, which one cycle's change would understate, has r near 1.
    """
    changes = np.diff(phasors, axis=0)
    size = np.abs(changes[-1])
    if len(changes) < 2 or size.max() < 1e-9:
        return Settling(int(size.argmax()), float(size.max()), 1.0)
    earlier, later = changes[:-1], changes[1:]
    power = (np.abs(earlier) ** 2).sum(axis=0) + 1e-300
    ratio = (later * earlier.conj()).sum(axis=0) / power
    distance = size * np.maximum(1, np.abs(ratio) / np.maximum(np.abs(1 - ratio), 1e-3))
    worst = int(distance.argmax())
    # Beating modes make single cycles unreliable, so the decay compares two halves.
    half = len(changes) // 2
    first, second = (np.linalg.norm(part[:, worst]) for part in (changes[:half], changes[-half:]))
    decay = (second / (first + 1e-300)) ** (1 / (len(changes) - half))
    return Settling(worst, float(distance[worst]), float(decay))
