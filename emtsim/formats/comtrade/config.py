"""The configuration file, which says what the data file holds."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from emtsim.errors import InputError, listed

# The type of a binary value, and the value that marks a missing one.
BINARY_FORMS = {
    "BINARY": ("<i2", -(2**15)),
    "BINARY32": ("<i4", -(2**31)),
    "FLOAT32": ("<f4", np.nan),
}
FORMS = ("ASCII", *BINARY_FORMS)
NO_STAMP = 2**32 - 1


def record_type(form: str, analogs: int, statuses: int) -> np.dtype[Any]:
    """One sample of a binary data file."""
    values, words = (BINARY_FORMS[form][0], (analogs,)), ("<u2", (-(-statuses // 16),))
    return np.dtype([("n", "<u4"), ("stamp", "<u4"), ("values", *values), ("words", *words)])


class Analog(NamedTuple):
    """A channel whose value is gain times the stored number, plus offset."""

    name: str
    phase: str
    unit: str
    gain: float
    offset: float
    skew_s: float
    ratio: float | None  # primary over secondary, where the file gives both
    side: str  # "P", "S", or empty where it does not say


@dataclass(frozen=True)
class Config:
    """Each rate is in hertz, with its last sample; a rate of 0 leaves the times to the stamps."""

    analogs: list[Analog]
    statuses: list[str]
    frequency_hz: float
    rates: list[tuple[float, int]]
    started: datetime | None
    trigger_s: float | None
    form: str
    stamp_s: float


class _Lines:
    def __init__(self, text: str, first_line: int) -> None:
        numbered = enumerate(text.replace("\x1a", "").split("\n"), first_line)
        self.left = [(k, line) for k, line in numbered if line.strip()][::-1]
        self._line, self._what = first_line, ""

    def take(self, what: str, fewest: int) -> list[str]:
        if not self.left:
            raise InputError(f"ends before {what}; copy the file again")
        (self._line, text), self._what = self.left.pop(), what
        cells = [cell.strip() for cell in text.split(",")]
        if len(cells) < fewest:
            raise self.mistake(f"has {len(cells)} of its {fewest} values")
        return cells

    def mistake(self, why: str) -> InputError:
        return InputError(f"line {self._line}, {self._what}: {why}; check it, and the counts above")

    def number(self, cell: str, blank: float | None = None, least: float = -1e39) -> float:
        try:
            value = blank if not cell and blank is not None else float(cell)
        except ValueError:
            value = math.nan
        if not least <= value < 1e39:
            raise self.mistake(f"{cell[:30]!r} is not a number that it can have")
        return value


def _analog(lines: _Lines, k: int) -> Analog:
    cells = lines.take(f"analog channel {k}", 10) + [""] * 3
    if any(cells[13:]):
        raise lines.mistake("has over 13 values, as with a comma in a name or a number")
    gain, offset, skew_us = lines.number(cells[5]), *(lines.number(c, 0.0) for c in cells[6:8])
    primary, secondary = (lines.number(cell, 0.0) for cell in cells[10:12])
    ratio = primary / secondary if min(primary, secondary) > 1e-30 else None
    side = cells[12].upper() if cells[12].upper() in ("P", "S") else ""
    return Analog(cells[1], cells[2], cells[4], gain, offset, skew_us / 1e6, ratio, side)


def _instant(cells: list[str], month_first: bool) -> datetime | None:
    found = re.fullmatch(
        r"(\d+)\D(\d+)\D(\d+),(\d+):(\d+):(\d\d?\.?\d*)", ",".join(cells).replace(" ", "")
    )
    if not found:
        return None
    day, month, year, hour, minute = map(int, found.groups()[:5])
    if month_first or month > 12:
        day, month = month, day
    year += (2000 if year < 70 else 1900) * (year < 100)
    try:
        return datetime(year, month, day, hour, minute) + timedelta(seconds=float(found[6]))
    except (ValueError, OverflowError):
        return None


def parse_config(text: str, first_line: int = 1) -> Config:
    """Any revision. Real files give other years than the standard's, so the lines decide."""
    lines = _Lines(text, first_line)
    month_first = [*lines.take("the station's name", 1), "", ""][2] in ("", "1991")
    counts = lines.take("the numbers of channels", 3)
    analog_count, status_count = (
        int(lines.number(c.upper().rstrip("AD"), least=0)) for c in counts[1:3]
    )
    if lines.number(counts[0]) != analog_count + status_count or not analog_count + status_count:
        raise lines.mistake("they do not add up to a total above 0")
    analogs = [_analog(lines, k + 1) for k in range(analog_count)]
    statuses = [lines.take(f"status channel {k + 1}", 3)[1] for k in range(status_count)]
    frequency = lines.take("the line frequency", 1)
    if any(frequency[1:]):
        raise lines.mistake("has more than one value")
    frequency_hz, rates = lines.number(frequency[0], 0.0, 0), []
    for _ in range(max(1, int(lines.number(lines.take("the number of rates", 1)[0], least=0)))):
        rate, last = lines.take("a sampling rate", 2)[:2]
        rates.append((lines.number(rate, 0.0, 0), int(lines.number(last, least=0))))
    first = lines.take("the first sample's date and time", 2)
    started = _instant(first, month_first)
    trigger = _instant(lines.take("the trigger's date and time", 2), month_first)
    form = lines.take("the data file's type", 1)[0].upper()
    if form not in FORMS:
        raise lines.mistake(f"is {form[:30]!r}, not {listed(FORMS, last='or')}")
    factor = lines.number(lines.take("the time factor", 1)[0], 1.0, 0) if lines.left else 1.0
    unit_s = 1e-9 if len(first[1].partition(".")[2]) > 6 else 1e-6
    trigger_s = (trigger - started).total_seconds() if trigger and started else None
    return Config(analogs, statuses, frequency_hz, rates, started, trigger_s, form, factor * unit_s)
