"""Sampled waveforms, with what is known of the run that made them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from emtsim.arrays import Complexes, Floats
from emtsim.case.model import CheckedCase
from emtsim.errors import InputError, did_you_mean
from emtsim.signals import dft

_BLOCK_VALUES = 2**19
STATUS = "status"  # the unit of a channel that is 0 or 1


class Event(NamedTuple):
    """One pole that moved, or one thing that a relay did."""

    time_s: float
    element: str  # its path, such as "fault.F1"
    phase: str  # empty for a single switch
    # A fault "started" or "cleared"; a breaker or switch "closed" or "opened"; a relay "picked up",
    # "tripped" or "reset"; a recloser "locked out"; a record's status "on" or "off".
    action: str


class Samples(Protocol):
    """A table of samples by channel, in memory or in a file."""

    def __len__(self) -> int: ...
    def __getitem__(self, key: Any, /) -> Floats: ...


def unit_of(channel: str) -> str:
    """The unit that a channel's name implies: P1.ua is in volts and F1.ia in amperes."""
    quantity = channel.rpartition(".")[2] if "." in channel else ""
    return {"u": "V", "i": "A"}.get(quantity[:1], "") if quantity[1:] in ("", *"abc") else ""


def three_phase_groups(channels: Sequence[str]) -> dict[str, list[int]]:
    """The columns of phases a, b and c, under names such as "P1.u" and "V1.MV.i"."""
    column = {name: k for k, name in enumerate(channels)}
    stems = [name[:-1] for name in channels if name.endswith((".ua", ".ia"))]
    whole = [stem for stem in stems if f"{stem}b" in column and f"{stem}c" in column]
    return {stem: [column[stem + phase] for phase in "abc"] for stem in whole}


@dataclass(frozen=True)
class Recording:
    """Evenly spaced samples. A file from elsewhere has no case, and may have no frequency."""

    origin: str
    start_s: float
    interval_s: float
    channels: list[str]
    units: list[str]
    samples: Samples
    frequency_hz: float | None = None
    case: CheckedCase | None = None
    events: list[Event] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    absorbed_j: dict[str, dict[str, float]] = field(default_factory=dict)  # by arrester and phase
    # The first and the last time at which an element was saturated or conducting.
    nonlinear_s: Mapping[str, Sequence[float]] = field(default_factory=dict)
    # What only a recorder's file has.
    phases: list[str] = field(default_factory=list)  # as it declares them, by channel
    unusable_s: list[list[float]] = field(default_factory=list)  # paused, or sampled too slowly
    trigger_s: float | None = None
    started: str | None = None  # the date and time of its first sample
    labels: Mapping[str, str] = field(default_factory=dict)  # its own names for renamed channels

    @property
    def title(self) -> str:
        """What to call it above a table or a figure."""
        return (self.case and self.case.title) or self.origin

    @property
    def end_s(self) -> float:
        """The time of the last sample."""
        return float(f"{self.start_s + (len(self.samples) - 1) * self.interval_s:.15g}")

    def times_s(self, rows: slice = slice(None)) -> Floats:
        """The times of some samples."""
        return self.start_s + self.interval_s * np.arange(*rows.indices(len(self.samples)))

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.channels)}

    def column(self, channel: str) -> int:
        """Where a channel is in `samples`."""
        if channel not in self._columns:
            hint = did_you_mean(channel, self.channels)
            raise InputError(f"{self.origin}: no channel {channel!r}; {hint}")
        return self._columns[channel]

    def waveform(self, channel: str, rows: slice = slice(None)) -> Floats:
        """One channel's samples."""
        return self.samples[rows, self.column(channel)]

    def blocks(self) -> Iterator[slice]:
        """All rows, few enough at a time to hold in memory."""
        size = max(1, _BLOCK_VALUES // len(self.channels))
        return (slice(first, first + size) for first in range(0, len(self.samples), size))

    @cached_property
    def peaks(self) -> Floats:
        """The largest magnitude in each channel."""
        peaks = np.zeros(len(self.channels))
        for rows in self.blocks():
            block = self.samples[rows]
            # NumPy reduces long rows far faster than short ones, so fold many rows into one.
            fold = min(len(block), max(1, 4096 // len(peaks)))
            whole = len(block) // fold * fold
            for part in (block[:whole].reshape(whole // fold, -1), block[-fold:].reshape(1, -1)):
                size = np.fmax(np.fmax.reduce(part), -np.fmin.reduce(part))
                peaks = np.fmax(peaks, np.fmax.reduce(size.reshape(fold, -1)))
        return peaks

    def rows_until(self, at_s: float | None) -> int:
        """How many samples there are up to a time, or to the end."""
        if at_s is None:
            return len(self.samples)
        position = (at_s - self.start_s) / self.interval_s
        if not 0 <= position < len(self.samples):
            span = f"{self.start_s:g} to {self.end_s:g} s"
            raise InputError(f"{self.origin}: {at_s:g} s is outside the waveforms; choose {span}")
        return min(math.floor(position + 1e-6) + 1, len(self.samples))

    def phasor_obstacle(self, rows: int, order: int = 1) -> str | None:
        """Why the first `rows` samples give no phasor of a harmonic, if they do not."""
        if self.frequency_hz is None:
            return "the file does not say its power frequency; give it (--frequency)"
        per_cycle = 1 / (self.frequency_hz * self.interval_s)
        if dft.highest_order(per_cycle) < order:
            need = f"harmonic {order} needs {2 * order + 1}"
            return f"a cycle has {per_cycle:.3g} stored samples, and {need}; store more"
        if rows < dft.window_length(per_cycle):
            return f"a phasor needs a whole cycle before it, {1 / self.frequency_hz:.4g} s"
        end_s = self.start_s + (rows - 1) * self.interval_s
        for first_s, last_s in self.unusable_s:
            if first_s + 1e-3 * self.interval_s < end_s < last_s + 1 / self.frequency_hz:
                span = f"from {first_s:.6g} to {last_s:.6g} s"
                return f"it pauses or samples too slowly {span}; choose a cycle outside that"
        return None

    def last_usable_rows(self) -> int:
        """How many samples there are up to the end of the last cycle that gives phasors."""
        ends = (self.rows_until(min(span[0], self.end_s)) for span in reversed(self.unusable_s))
        whole = len(self.samples)
        return next((rows for rows in (whole, *ends) if not self.phasor_obstacle(rows)), whole)

    def cycle_rows(self, rows: int, order: int = 1) -> tuple[float, int]:
        """The frequency and the samples in one cycle, or an error if there can be no phasor."""
        if obstacle := self.phasor_obstacle(rows, order):
            raise InputError(f"{self.origin}: {obstacle}")
        assert self.frequency_hz is not None
        return self.frequency_hz, dft.window_length(1 / (self.frequency_hz * self.interval_s))

    def harmonics(
        self, rows: int, highest: int = 1, column: int | slice = slice(None)
    ) -> Complexes:
        """Harmonics 0 to `highest`, on axis 0, of the cycle that ends with the first `rows`."""
        frequency_hz, count = self.cycle_rows(rows, highest)
        start_s = self.start_s + (rows - count) * self.interval_s
        window = self.samples[rows - count : rows, column]
        return dft.harmonics(window, start_s, self.interval_s, frequency_hz, highest)

    def sliding_phasor(self, channel: str, order: int = 1) -> Complexes:
        """The phasor of the cycle that ends at each sample."""
        frequency_hz, count = self.cycle_rows(self.last_usable_rows(), order)
        samples = self.waveform(channel)
        bad = np.isnan(samples)
        for span in self.unusable_s:
            bad[slice(*(self.rows_until(min(time_s, self.end_s)) for time_s in span))] = True
        if bad.any():
            samples = np.nan_to_num(samples)
        phasors = dft.sliding_phasor(samples, self.start_s, self.interval_s, frequency_hz, order)
        seen = np.cumsum(bad)
        phasors[seen > np.concatenate([np.zeros(count), seen[:-count]])] = np.nan
        return phasors
