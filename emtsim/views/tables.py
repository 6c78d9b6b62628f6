"""Reports as plain text. No name is ever read as markup, and no number is cut to fit."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from emtsim.studies.phasors import COMPONENTS, PhasorReport, scales
from emtsim.studies.recording import Event, Recording, three_phase_groups
from emtsim.studies.validate import Comparison


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> str:
    """Aligned columns under a title: `names` to the left, then numbers. Empty without rows."""
    body = list(rows)
    if not body:
        return ""
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if k < names else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (header, ["-" * width for width in widths], *body)
    ]
    return "\n".join([title, *lines])


def paragraphs(*parts: str) -> str:
    """The parts that are not empty, with blank lines between."""
    return "\n\n".join(filter(None, parts))


def number(value: float, scale: float) -> str:
    """A value to the same decimal place as others of its scale, which gets five digits."""
    return f"{value:.{min(12, max(0, 4 - math.floor(math.log10(scale)))) or 1}f}"


def percent(value: float, decimals: int = 2) -> str:
    """A percentage, or a dash where there is none."""
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"


def _polar(value: complex, scale: float) -> list[str]:
    size = number(abs(value), scale)
    angle = round(math.degrees(cmath.phase(value)), 2) + 0.0
    return [size, f"{angle:.2f}" if float(size) else "-"]


def _scales(report: PhasorReport) -> dict[str, float]:
    """The scale of each channel, and of each three-phase group."""
    sizes = scales(report.case, report.channels, np.abs(report.values))
    named = dict(zip(report.channels, sizes.tolist(), strict=True))
    return named | {stem: named[f"{stem}a"] for stem in report.groups}


def _headings(letter: str, components: str, unit: str) -> list[str]:
    return [text for c in components for text in (f"{letter}{c} {unit}", "deg")]


def phasor_tables(report: PhasorReport) -> str:
    """Currents first, so that the sequence voltages are the last thing on the screen."""
    if not report.channels:
        return ""
    scale = _scales(report)

    def cells(stem: str, part: slice) -> list[str]:
        return [text for value in report.groups[stem][part] for text in _polar(value, scale[stem])]

    def current_row(stem: str) -> list[str]:
        return [stem[:-2], *cells(stem, slice(3)), *cells(stem, slice(3, 6))[::2]]

    def single_row(name: str) -> list[str]:
        parts = (f"{name}.u", f"{name}.i")
        pairs = (_polar(report.phasors[c], scale[c]) if c in scale else ["", ""] for c in parts)
        return [name, *(text for pair in pairs for text in pair)]

    currents = [stem for stem in report.groups if stem.endswith(".i")]
    current_headings = [*_headings("I", "abc", "A"), "I0 A", "I1 A", "I2 A"]
    return paragraphs(
        f"RMS phasors from the {report.method}",
        table(
            "Branch currents, from the bus into the branch",
            ["branch.bus", *current_headings],
            (current_row(stem) for stem in currents if stem.count(".") > 1),
        ),
        table(
            "Fault currents",
            ["fault", *current_headings],
            (current_row(stem) for stem in currents if stem.count(".") == 1),
        ),
        table(
            "Single nodes and elements",
            ["name", "U V", "deg", "I A", "deg"],
            map(single_row, report.singles),
        ),
        table(
            "Phase voltages to earth",
            ["bus", *_headings("U", "abc", "V")],
            ([bus, *cells(f"{bus}.u", slice(3))] for bus in report.buses),
        ),
        table(
            "Sequence voltages and asymmetry",
            ["bus", *_headings("U", "012", "V"), "unbalance %"],
            (
                [bus, *cells(f"{bus}.u", slice(3, 6)), percent(report.unbalance_percent(bus))]
                for bus in report.buses
            ),
        ),
    )


def merged_events(events: Sequence[Event]) -> list[Event]:
    """One event for the poles of an element that moved together."""
    together = groupby(events, key=lambda event: (event.time_s, event.element, event.action))
    return [
        Event(time_s, element, "".join(pole.phase for pole in poles), action)
        for (time_s, element, action), poles in together
    ]


def run_tables(recording: Recording, report: PhasorReport) -> str:
    """What happened in a run, its peaks, and its phasors."""
    events = (
        [f"{event.time_s:.6f}", event.element, event.phase, event.action]
        for event in merged_events(recording.events)
    )
    peaks, channels = recording.peaks, recording.channels
    groups = three_phase_groups(channels)
    grouped = {column for columns in groups.values() for column in columns}
    # Buses, faults and single elements; branch ends would bury them.
    highest = [
        max(columns, key=peaks.__getitem__) for s, columns in groups.items() if s.count(".") == 1
    ]
    highest += [k for k in range(len(channels)) if k not in grouped]

    def peak_row(column: int) -> list[str]:
        case, channel, unit = recording.case, channels[column], recording.units[column]
        group = case.group_of(channel) if case and unit == "V" else None
        nominal_v = (
            case.grid.buses[group.bus].un_kv * 1e3 * math.sqrt(2 / 3)
            if case and group and group.bus
            else math.nan
        )
        return [channel, f"{peaks[column]:.5g} {unit}", percent(peaks[column] / nominal_v, 3)]

    return paragraphs(
        recording.title,
        table("Events", ["time s", "element", "phases", "event"], events, names=4),
        table("Highest stored samples", ["channel", "peak", "per unit"], map(peak_row, highest)),
        phasor_tables(report),
    )


def comparison_tables(comparison: Comparison) -> str:
    """Both engines side by side, and the verdict."""
    transient, sequence = comparison.transient, comparison.sequence
    deviation, scale = comparison.deviation_percent, _scales(sequence)

    def row(channel: str, size: float) -> list[str]:
        both = (text for r in (transient, sequence) for text in _polar(r.phasors[channel], size))
        flag = "" if deviation[channel] <= comparison.tolerance_percent else "too large"
        return [channel, *both, f"{deviation[channel]:.4f}", flag]

    def rows(letter: str, always: str) -> Iterable[list[str]]:
        for stem in transient.groups:
            if stem.endswith(letter):
                worst = max(COMPONENTS, key=lambda c: deviation[stem + c])
                yield from (row(stem + c, scale[stem]) for c in COMPONENTS if c in always + worst)
        yield from (row(c, scale[c]) for c in transient.channels if c.endswith(f".{letter}"))

    def header(unit: str) -> list[str]:
        return ["channel", f"transient {unit}", "deg", f"sequence {unit}", "deg", "deviation %", ""]

    unbalance = (
        [bus, *(percent(report.unbalance_percent(bus), 3) for report in (transient, sequence))]
        for bus in transient.buses
    )
    verdict = "The engines agree" if comparison.passed else "The engines DISAGREE"
    return paragraphs(
        transient.title,
        f"The {transient.method}, against the sequence engine",
        table("Currents: the worst of each group, in % of the largest", header("A"), rows("i", "")),
        table(
            "Voltages: the sequences and the worst, in % of nominal", header("V"), rows("u", "012")
        ),
        table("Asymmetry", ["bus", "transient %", "sequence %"], unbalance),
        f"{verdict}: the largest deviation is {deviation[comparison.worst]:.2g} % in "
        f"{comparison.worst}, and the tolerance {comparison.tolerance_percent:g} %.",
    )
