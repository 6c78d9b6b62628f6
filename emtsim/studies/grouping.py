"""Finds the three-phase groups among channels that another program has named."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from emtsim.errors import InputError
from emtsim.studies.recording import Recording, three_phase_groups, unit_of

# Ua, VAN, IL1, I_2; not Uab or U21, which lie between two phases.
_TOKEN = re.compile(r"(?<![a-z])(?:[uvi]l?|l)[ _]?([abc](?:[ng])?(?![a-z])|[123](?![a-z\d]))", re.I)
_LAST_LETTER = re.compile(r"(?<=^[vi]\()[^,]*()([abc])(?=,|\)$)", re.I)  # of an EMTP node
_DERIVED = re.compile(r"\b(mag|angle|rms)\b", re.I)
_PHASES = {"a": "a", "b": "b", "c": "c", "1": "a", "2": "b", "3": "c"}


def _split(name: str) -> tuple[str, str]:
    """What a name shares with those of the other phases, and its phase."""
    if emtp := _LAST_LETTER.search(name):
        return re.sub(rf" *{emtp[2]}(?=[,)])", "", name), emtp[2].lower()
    tokens = [] if _DERIVED.search(name) else list(_TOKEN.finditer(name))
    if not tokens:
        return name, ""
    rest = name[: tokens[-1].start()] + " " + name[tokens[-1].end() :]
    return re.sub(r"^[A-Z]?\d+-", "", rest), _PHASES[tokens[-1][1][0].lower()]


def phase_of(recording: Recording, column: int) -> str:
    """As the file declares it or, for a channel of a run, as its name ends; else empty."""
    if column < len(recording.phases):
        return recording.phases[column]
    name = recording.channels[column]
    return name.rpartition(".")[2][1:] if unit_of(name) else ""


def _found(recording: Recording, free: list[int]) -> list[tuple[str, list[int]]]:
    alike: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for k in free:
        shared, phase = _split(recording.channels[k])
        alike[shared, recording.units[k]].setdefault(phase, k)
    groups = [
        (key[0], [by[p] for p in "abc"]) for key, by in alike.items() if by.keys() >= set("abc")
    ]
    left = set(free).difference(*(columns for _, columns in groups))
    for run in ([k, k + 1, k + 2] for k in sorted(left) if {k + 1, k + 2} <= left):
        declared = "".join(phase_of(recording, k).upper() for k in run)
        if declared in ("ABC", "L1L2L3", "RST") and len({recording.units[k] for k in run}) == 1:
            groups.append(("", run))
    return groups


def grouped(recording: Recording, given: Mapping[str, Sequence[str]] | None = None) -> Recording:
    """With each group's channels named NAME.ua and so on, and labelled as before."""
    groups = [(name, list(map(recording.column, some))) for name, some in (given or {}).items()]
    for name, columns in groups:
        units = {recording.units[k] for k in columns}
        if len(set(columns)) != 3 or len(columns) != 3 or units not in ({"V"}, {"A"}, {""}):
            raise InputError(
                f"{recording.origin}: group {name} needs three voltages, or three currents"
            )
    taken = {k for _, columns in groups for k in columns}
    if len(taken) < 3 * len(groups):
        raise InputError(f"{recording.origin}: a channel is in two groups; name it in one")
    taken.update(*three_phase_groups(recording.channels).values())
    free = [
        k for k, unit in enumerate(recording.units) if unit in ("V", "A", "") and k not in taken
    ]
    groups += _found(recording, free)
    if not groups:
        return recording
    channels, labels = list(recording.channels), dict(recording.labels)
    for shared, columns in groups:
        names = [recording.channels[k] for k in columns]
        unit = recording.units[columns[0]] or ("A" if names[0].lower().startswith("i") else "V")
        stem, letter = " ".join(shared.replace(".", " ").split()).strip("_- "), "ui"[unit == "A"]
        if (
            not (re.search(r"[^\W\d]", stem) or shared in (given or ()))
            or f"{stem}.{letter}a" in channels
        ):
            stem = "/".join(names).replace(".", " ")
        for k, phase, name in zip(columns, "abc", names, strict=True):
            channels[k] = f"{stem}.{letter}{phase}"
            labels[channels[k]] = recording.labels.get(name, name)
    return replace(recording, channels=channels, labels=labels)
