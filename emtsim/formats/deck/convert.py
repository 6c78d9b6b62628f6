"""A whole deck as a case: its timing, switches, sources, initial conditions and outputs."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emtsim import limits
from emtsim.case.model import CheckedCase
from emtsim.case.reader import build_case
from emtsim.errors import InputError, blamed_on, did_you_mean
from emtsim.files import read_any_text
from emtsim.formats.deck.branches import read_branches
from emtsim.formats.deck.cards import Card, Cards, Deck, sort_cards
from emtsim.formats.deck.draft import Draft

_REFUSED_SOURCES = {
    16: "a controlled DC source",
    18: "an ideal transformer",
    19: "a universal machine",
}


def open_deck(path: Path, overrides: Mapping[str, Any]) -> CheckedCase:
    """The checked case. What it says of an element also gives the line of its card."""
    with blamed_on(str(path)):
        text, notes = read_any_text(path, most_bytes=limits.CASE_BYTES)
        tables, draft = _convert(sort_cards(text))

    def with_line(message: str) -> str:
        found = re.search(r"[a-z_]+\.[^.:]+(?=[.:])", message.removeprefix(f"{path}: "))
        line = draft.lines.get(found[0]) if found else None
        return (
            message.replace(found[0], f"line {line}, {found[0]}", 1) if found and line else message
        )

    try:
        case = build_case(tables, overrides, str(path), [path])
    except InputError as error:
        raise InputError("\n".join(map(with_line, str(error).splitlines()))) from None
    doubts = list(dict.fromkeys(draft.warnings)) + list(map(with_line, case.doubts))
    return replace(case, notes=notes + draft.notes + case.notes, doubts=doubts)


def _convert(deck: Deck) -> tuple[dict[str, Any], Draft]:
    reals, integers = deck.miscellaneous
    step_s, end_s, x_hz, c_hz = (reals.number(8 * k + 1, 8 * k + 8) for k in range(4))
    if step_s <= 0 or end_s < step_s:
        raise reals.refusal("a run needs a step in columns 1-8, and a later end in 9-16")
    if reals.number(49, 56):
        raise reals.refusal("a start at another time than 0 is not supported")
    if integers.whole(65, 72):
        raise integers.refusal("statistical runs (NENERG) are not supported; use `emtsim sweep`")
    end_s = round(end_s / step_s) * step_s
    draft = Draft(x_hz, c_hz)
    read_branches(deck.classes["BRANCH"], draft)
    for card in deck.classes["SWITCH"]:
        _switch(card, draft, step_s, end_s)
    sources = deck.classes["SOURCE"]
    _sources(sources, draft, step_s, end_s)
    steady = any(kind in draft.tables for kind in ("voltage_source", "current_source"))
    if deck.initial and steady:
        raise deck.initial[0].refusal(
            "initial conditions on top of a steady start are not supported"
        )
    _initial_conditions(deck.initial, draft)
    names = _node_outputs(deck.classes["OUTPUT"], draft) | draft.voltages | draft.currents
    if not names:
        raise InputError("asks for no output; name some nodes after the sources' BLANK card")
    if deck.classes["PLOT"] or integers.whole(9, 16) > 1:
        draft.notes.append("every step is stored, and plot cards draw nothing; use --plot")
    if "nonlinear_inductor" in draft.tables:
        draft.notes.append("saturation is solved within each step; EMTP's type 98 lags by one")
    cosines_hz = [card.number(21, 30) for card in sources if card.whole(1, 2) == 14]
    # With no power frequency, any will do that the step can follow.
    frequency_hz = deck.power_hz or next(filter(None, cosines_hz), min(50.0, 0.01 / step_s))
    simulation = {
        "step_us": float(f"{1e6 * step_s:.14g}"),
        "duration_s": float(f"{end_s:.14g}"),
        "start": "steady" if steady else "zero",
        "switching": "on_step",
    }
    header = {"format": 1, "frequency_hz": frequency_hz}
    return header | {"simulation": simulation, "output": {"names": names}} | draft.tables, draft


def _first_step(time_s: float, step_s: float) -> int:
    """At which EMTP's clock has reached a time. It adds up its steps, so rounding can cost one."""
    nearest = round(time_s / step_s)
    if not 0 < nearest <= 10**7:
        return max(0, math.ceil(time_s / step_s))
    return nearest + int(np.cumsum(np.full(nearest, step_s))[-1] < time_s)


def _switch(card: Card, draft: Draft, step_s: float, end_s: float) -> None:
    kind, word = card.whole(1, 2), card.columns(55, 64).strip().upper()
    if kind or word not in ("", "MEASURING"):
        what = "a diode or TACS switch" if kind in (11, 12, 13) else word or "this switch"
        raise card.refusal(f"{what} (type {kind}) is not supported")
    close_s, open_s, margin_a, flashover_v = (card.number(k, k + 9) for k in range(15, 55, 10))
    values: dict[str, Any] = {"margin_a": margin_a or None}
    if flashover_v:
        armed = [max(close_s, 0.0)] * (close_s < end_s)
        values |= {"closed": False, "close_s": armed, "flashover_v": flashover_v, "burn_s": open_s}
    elif not word:
        # Only a negative time closes it in the steady state; 0 closes it for the first step.
        closing = _first_step(min(close_s, end_s), step_s)
        if close_s >= 0:
            values |= {"closed": False, "close_s": [(closing or 1e-9) * step_s] * (close_s < end_s)}
        if open_s < end_s and close_s < end_s:  # a zero within the step that reaches it counts
            values["open_s"] = [max(_first_step(open_s, step_s) - 1, closing + 1e-8) * step_s]
    draft.request(card, card.pair, draft.add_between(card, "switch", card.pair, **values))


def _waveforms(
    card: Card, draft: Draft, step_s: float, end_s: float
) -> list[tuple[str, dict[str, Any]]]:
    """The elements whose sum is one source card."""
    kind, drives = card.whole(1, 2), "current" if card.whole(9, 10) < 0 else "voltage"
    used = {11: (), 12: (31,), 13: (31, 41, 51), 14: (21, 31, 41), 15: (21, 31)}.get(kind)
    if used is None:
        machine = "a synchronous machine" if 50 <= kind < 60 else "this source"
        what = "a TACS source" if kind >= 60 or kind == 17 else _REFUSED_SOURCES.get(kind, machine)
        raise card.refusal(f"{what} (type {kind}) is not supported")
    size, second, time0, a1, time1, start_s, stop_s = (
        card.number(k, k + 9) for k in range(11, 81, 10)
    )
    for k in (k for k in range(21, 61, 10) if k not in used and card.number(k, k + 9)):
        if kind == 15:
            raise card.refusal("only the double exponential of type 15 is supported")
        draft.warnings.append(
            f"line {card.line}: type {kind} has no use for columns {k}-{k + 9}; "
            "a start time belongs in 61-70"
        )
    start_s, stop_s = (
        t + 1e-4 * step_s * (0 < t < end_s and _first_step(t, step_s) > t / step_s + 0.9999)
        for t in (start_s, stop_s)
    )
    stop = stop_s if 0 < stop_s <= end_s else None
    values: dict[str, Any] = {
        "drives": drives,
        "start_s": max(start_s, 0.0) or None,
        "stop_s": stop,
    }
    if kind == 14:
        angle_deg = 360 * second * time0 if a1 > 0 else time0
        values |= {"amplitude": size, "frequency_hz": second, "angle_deg": angle_deg}
        if start_s < 0:
            rms = {"u_v" if drives == "voltage" else "i_a": abs(size) / 2**0.5}
            steady = rms | {"frequency_hz": second, "angle_deg": angle_deg + 180 * (size < 0)}
            # Its own opposite, added from then on, stops it.
            turned = angle_deg + 360 * second * (stop or 0.0)
            values |= {"start_s": stop, "stop_s": None, "amplitude": -size, "angle_deg": turned}
            return [(f"{drives}_source", steady)] + [("shaped_source", values)] * bool(stop)
    elif kind == 15:
        values |= {"amplitude": size, "exponents_per_s": [second, time0]}
    else:
        rise = [(0.0, 0.0)] * (kind != 11 and time0 > 0) + [(time0 * (kind != 11), size)]
        points = rise + ([(time1, a1)] if kind == 13 else [(2 * time0, size)] * (len(rise) - 1))
        values |= {"times_s": [t for t, _ in points], "values": [y for _, y in points]}
    return [("shaped_source", values)]


def _sources(cards: Cards, draft: Draft, step_s: float, end_s: float) -> None:
    """Voltage sources on one node add up, so they go in series."""
    chains: dict[str, list[tuple[Card, str, dict[str, Any]]]] = defaultdict(list)
    for card in cards:
        waveforms, typed = _waveforms(card, draft, step_s, end_s), card.columns(3, 8)
        if card.whole(9, 10) >= 0:
            chains[typed] += [(card, *waveform) for waveform in waveforms]
            continue
        for kind, values in waveforms:
            node = draft.node(typed)
            draft.add(card, kind, f"into {node}", nodes=[node, "earth"], **values)
    for typed, chain in chains.items():
        node = draft.node(typed)
        joints = [node, *(draft.inner_node(node) for _ in chain[1:]), "earth"]
        for k, (card, kind, values) in enumerate(chain):
            draft.add(card, kind, f"source at {node}", nodes=joints[k : k + 2], **values)


def _known_node(card: Card, typed: str, draft: Draft) -> str:
    if typed and typed not in draft.nodes:
        raise card.refusal(f"there is no node {typed!r}; {did_you_mean(typed, draft.nodes)}")
    return draft.node(typed)


def _initial_conditions(cards: list[Card], draft: Draft) -> None:
    free = list(draft.tables.get("branch", {}).values())
    for card in cards:
        kind = card.whole(1, 2)
        if kind == 2:
            card.require_blank(24, 80)
            node = _known_node(card, card.columns(3, 8), draft)
            draft.add(
                card, "initial_voltage", f"{node} at first", node=node, u_v=card.number(9, 23)
            )
            continue
        nodes = [_known_node(card, typed, draft) for typed in card.pair]
        branch = next((values for values in free if values["nodes"] == nodes), None)
        if kind != 3 or branch is None:
            raise card.refusal(
                "only nodes (2) and series R-L-C branches (3) take initial conditions"
            )
        card.require_blank(45, 80)
        free.remove(branch)
        branch |= {"initial_a": card.number(15, 29), "initial_v": card.number(30, 44)}
    if cards and "initial_voltage" not in draft.tables:  # then every node starts at 0
        node = next(iter(draft.nodes.values()))
        draft.add(cards[0], "initial_voltage", f"{node} at first", node=node, u_v=0.0)


def _node_outputs(cards: Cards, draft: Draft) -> dict[str, str]:
    wanted: list[str] = []
    for card in cards:
        kind, names = card.whole(1, 2), [card.columns(k, k + 5) for k in range(3, 81, 6)]
        if kind not in (0, 1, -5):
            raise card.refusal(f"an output request of type {kind} is not supported")
        nodes = [_known_node(card, typed, draft) for typed in names]
        if kind != -5:
            wanted += draft.nodes if kind == 1 else filter(None, names)
        for k in (k for k in range(0, 12, 2) if kind == -5 and (names[k] or names[k + 1])):
            probe = draft.add(
                card, "capacitor", "probe", nodes=nodes[k : k + 2], capacitance_uf=0.0
            )
            draft.request(card, (names[k], names[k + 1]), probe, code=2)
    return {f"v({typed})": f"{draft.node(typed)}.u" for typed in wanted}
