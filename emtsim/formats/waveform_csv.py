"""Waveforms in CSV: time_s, then a column for each channel."""

import csv
from array import array
from collections.abc import Callable
from pathlib import Path

import numpy as np

from emtsim.errors import InputError
from emtsim.formats.spreadsheet import as_text, heading_key, read_sheet
from emtsim.studies.recording import Recording, unit_of


def write(recording: Recording, path: Path, progress: Callable[[float], None] | None) -> None:
    """Store the samples to ten digits. The case and the events have no place here."""
    # Excel needs the byte-order mark to read accents; other readers are better off without it.
    encoding = "utf-8" if "".join(recording.channels).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(
            map(as_text, ["time_s", *recording.channels])
        )
        template = "%.14g" + ",%.10g" * len(recording.channels) + "\n"
        for rows in recording.blocks():
            table = np.column_stack([recording.times_s(rows), recording.samples[rows] + 0.0])
            file.writelines(template % tuple(row) for row in table.tolist())
            if progress:
                progress(rows.stop / len(recording.samples))


def _channel_name(heading: str) -> str:
    """P1.UA means P1.ua."""
    prefix, dot, quantity = heading.rpartition(".")
    lowered = prefix + dot + quantity.lower()
    return lowered if unit_of(lowered) else heading


def read(path: Path) -> Recording:
    """Evenly sampled waveforms."""
    sheet = read_sheet(
        path,
        lambda cells: "time_s" in map(heading_key, cells),
        "expected time_s, then the channels",
    )
    names = [_channel_name(heading) for heading in sheet.header]
    for k, name in enumerate(names):
        if not name or name in names[:k]:
            raise InputError(f"column {k + 1}: needs a heading of its own, not {name!r}")
    values, lines = array("d"), array("q")
    for line, cells in sheet.rows:
        values.extend(sheet.number(c, line, name) for c, name in zip(cells, names, strict=True))
        lines.append(line)
    if len(lines) < 2:
        raise InputError("has fewer than two rows of samples")
    table = np.array(values).reshape(len(lines), -1)
    for row, column in np.argwhere(~np.isfinite(table))[:1]:
        raise InputError(f"line {lines[row]}, {names[column]}: is not a finite number")

    time_column = [heading_key(name) for name in names].index("time_s")
    times_s, channels = table[:, time_column], names[:time_column] + names[time_column + 1 :]
    interval_s = float(f"{(times_s[-1] - times_s[0]) / (len(times_s) - 1):.12g}")
    off_grid = np.abs(times_s - times_s[0] - interval_s * np.arange(len(times_s)))
    if interval_s <= 0 or off_grid.max() > 0.1 * interval_s:
        steps_s = np.diff(times_s)
        worst = np.abs(steps_s - abs(np.median(steps_s))).argmax()
        raise InputError(
            f"line {lines[worst + 1]}, time_s: does not rise in even steps; "
            "save every row, in order, and the times with all their digits"
        )
    samples = np.delete(table, time_column, axis=1)
    return Recording(
        str(path), times_s[0], interval_s, channels, list(map(unit_of, channels)), samples
    )
