"""The waves in flight on travelling-wave lines.

A delay is rarely a whole number of steps. Linear interpolation would lose (w dt)^2 / 8 of the
wave on each passage, enough to detune a resonant network; a cubic through four samples loses
3 (w dt)^4 / 128, and never gains while the delay lies between the middle two.
"""

from typing import NamedTuple

import numpy as np

from emtsim.arrays import Complexes, Floats, Ints
from emtsim.circuit.model import Circuit, Kind
from emtsim.circuit.ports import LANES

TAPS = 4
WIDTH = 4  # lanes of a cell in the kernel's memory
SLOT = 2 * WIDTH  # a line's two stubs at one step


class WaveTables(NamedTuple):
    """The delay lines as the kernel reads them. Lanes with equal delays share a set of taps."""

    lines: Ints  # for each line: start of its ring, ring length - 1, end of its tap sets
    lags: Ints  # for each tap set: the age of its newest sample, in steps
    taps: Floats  # by tap set, tap and lane


def _cubic_weights(position: Floats) -> Floats:
    """Lagrange weights of samples 0 to 3 for a point among them, along a new first axis."""
    a, b, c, d = (position - k for k in range(TAPS))
    return np.array([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])


class Waves:
    """One ring buffer for each line, holding what its two stubs sent at each recent step."""

    def __init__(self, circuit: Circuit, step_s: float) -> None:
        self.branches = np.flatnonzero(circuit.kind == Kind.STUB)
        delay = circuit.delay_s[self.branches] / step_s
        self._delay = np.where(np.abs(delay - delay.round()) < 1e-6, delay.round(), delay)
        self._lag = np.floor(self._delay).astype(int) - 1
        self._weights = _cubic_weights(self._delay - self._lag)

        oldest = self._lag.reshape(-1, 2 * LANES).max(axis=1) + TAPS + 1
        self._lengths = 2 ** np.ceil(np.log2(oldest)).astype(int)
        self._starts = SLOT * (np.cumsum(self._lengths) - self._lengths)
        within_slot = (WIDTH * np.arange(2)[:, None] + np.arange(LANES)).ravel()
        self._first = (self._starts[:, None] + within_slot).ravel()
        self._mask = np.repeat(self._lengths - 1, 2 * LANES)
        self.ring = np.zeros(SLOT * int(self._lengths.sum()))

    def send(self, step: int, outgoing: Floats) -> None:
        """Store what leaves each stub at a step."""
        self.ring[self._first + SLOT * (step & self._mask)] = outgoing

    def arriving(self, position: float, newest: int) -> Floats:
        """What returns to each stub at a time, in steps, using samples up to step `newest`."""
        sent = position - self._delay
        last = np.minimum(np.ceil(sent).astype(int) + 1, newest)
        steps = last - np.arange(TAPS)[:, None]
        samples = self.ring[self._first + SLOT * (steps & self._mask)]
        total: Floats = (_cubic_weights(last - sent) * samples).sum(axis=0)
        return total

    def response(self, radians_per_step: float) -> Complexes:
        """The ratio of arriving to outgoing wave at one frequency, interpolation included."""
        ages = self._lag + np.arange(TAPS)[:, None]
        total: Complexes = (self._weights * np.exp(-1j * radians_per_step * ages)).sum(axis=0)
        return total

    def add_past(self, outgoing: Complexes, radians_per_step: float) -> None:
        """Add a steady sinusoid to everything sent up to step 0."""
        lengths = self._mask + 1
        stub = np.repeat(np.arange(len(lengths)), lengths)
        step = np.repeat(np.cumsum(lengths) - lengths, lengths) - np.arange(len(stub))
        places = self._first[stub] + SLOT * (step & self._mask[stub])
        self.ring[places] += (outgoing[stub] * np.exp(1j * radians_per_step * step)).real

    def tables(self) -> WaveTables:
        """Lay the delays out for the kernel."""
        lags = self._lag.reshape(-1, 2, LANES)[:, 0]
        weights = self._weights.reshape(TAPS, -1, 2, LANES)[:, :, 0]
        line, lane = np.indices(lags.shape).reshape(2, -1)
        span = lags.max(initial=0) + 1
        keys, tap_set = np.unique(line * span + lags.ravel(), return_inverse=True)
        taps = np.zeros((len(keys), TAPS, WIDTH))
        taps[tap_set, :, lane] = weights[:, line, lane].T
        ends = np.cumsum(np.bincount(keys // span, minlength=len(lags)))
        lines = np.column_stack([self._starts, self._lengths - 1, ends])
        return WaveTables(lines.ravel(), keys % span, taps.ravel())
