"""Symmetrical components and the asymmetry factor."""

import numpy as np
from numpy.typing import ArrayLike

from emtsim.arrays import Complexes, Floats

_FORTESCUE = np.exp(2j * np.pi / 3 * np.outer(range(3), range(3))) / 3


def symmetrical_components(phases: ArrayLike) -> Complexes:
    """Sequences 0, 1 and 2 from phases a, b and c, along axis 0."""
    return np.tensordot(_FORTESCUE, np.asarray(phases, dtype=complex), axes=1)


def unbalance_percent(sequences: Complexes, dead_below: float = 0.0) -> Floats:
    """100 |U2| / |U1|; NaN where there is no positive sequence to compare with."""
    positive, negative = np.abs(sequences[1]), np.abs(sequences[2])
    return np.asarray(100 * negative / np.where(positive > dead_below, positive, np.nan))
