"""Branch cards: series R-L-C, transformers and the nonlinear types. `coupled.py` has the rest."""

from typing import Any

from emtsim.formats.deck import coupled
from emtsim.formats.deck.cards import Card, Cards
from emtsim.formats.deck.draft import Draft

_REFUSED = {
    91: "a time-varying or TACS-controlled resistance",
    94: "a MODELS component",
    96: "a hysteretic inductor",
    97: "a staircase resistance",
    99: "a pseudo-nonlinear resistance",
}
_MOST_ARRESTER_A = 1e6


def read_branches(cards: Cards, draft: Draft) -> None:
    """Every card of the class."""
    while cards:
        card = cards.popleft()
        kind, word = card.whole(1, 2), card.columns(3, 26).upper()
        if kind == 0 and word.startswith("TRANSFORMER") and "THREE" not in word:
            _transformer(card, cards, draft)
        elif word.startswith(("TRANSFORMER", "USE AR", "CASCADED", "NAME:", "BRANCH NAME")):
            raise card.refusal(f"{word.split('  ')[0]} is not supported")
        elif word.startswith("USE RL"):
            continue  # it restores what holds anyway
        elif kind == 0:
            _series(card, draft)
        elif kind in (1, 51):
            coupled.read_matrices(card, cards, draft)
        elif kind == -1:
            coupled.read_line(card, cards, draft)
        elif kind in (92, 93, 98):
            _nonlinear(card, cards, draft)
        else:
            what = _REFUSED.get(kind)
            why = f", {what}, is not supported" if what else " cannot start a branch"
            raise card.refusal(f"type {kind}{why}")


def _series(card: Card, draft: Draft) -> None:
    if any(card.reference):
        card.require_blank(27, 79)
        values = draft.copied(card, "branch")
    else:
        width = 16 if card.wide else 6
        card.require_blank(27 + 3 * width, 79)
        r, inductance, capacitance = ((27 + k * width, 26 + (k + 1) * width) for k in range(3))
        values = {
            "r_ohm": draft.value(card, *r) or None,
            "inductance_h": draft.henries(card, *inductance) or None,
            "capacitance_uf": draft.microfarads(card, *capacitance) or None,
        }
        if not any(values.values()):
            raise card.refusal("this branch has no R, L or C; check the columns")
    draft.copyable.setdefault(("branch", card.pair), values)
    draft.request(card, card.pair, draft.add_between(card, "branch", card.pair, **values))


def _rows(head: Card, cards: Cards, width: int, count: int) -> list[list[float]]:
    rows = []
    while (card := cards.after(head, "a characteristic that ends in 9999")).text.strip(
        " \t."
    ) != "9999":
        card.require_blank(count * width + 1, 80)
        rows.append([card.number(k * width + 1, (k + 1) * width) for k in range(count)])
    return rows


def _points(head: Card, cards: Cards, width: int) -> tuple[list[float], list[float]]:
    """The positive half of an odd characteristic."""
    rows = _rows(head, cards, width, 2)
    if any([-x, -y] not in rows for x, y in rows if x < 0):
        raise head.refusal("a characteristic that differs between its polarities is not supported")
    return [x for x, _ in rows if x > 0], [y for x, y in rows if x > 0]


def _inductor(card: Card, cards: Cards, draft: Draft) -> dict[str, Any]:
    steady_a, steady_wb = card.number(27, 32), card.number(33, 38)
    currents_a, fluxes_wb = _points(card, cards, 16)
    if not currents_a:
        return {}
    if abs(steady_wb * currents_a[0] - steady_a * fluxes_wb[0]) > 0.01 * steady_wb * currents_a[0]:
        draft.warnings.append(
            f"line {card.line}: the steady start takes the first slope of the characteristic, "
            "not the other one in columns 27-38"
        )
    return {"currents_a": currents_a, "fluxes_wb": fluxes_wb}


def _resistor(card: Card, cards: Cards) -> dict[str, Any]:
    form = card.number(39, 44)
    if form not in (4444, 5555):
        raise card.refusal("type 92 needs 4444. (straight pieces) or 5555. (ZnO) in columns 39-44")
    card.require_blank(27, 38)
    second = cards.after(card, "the card of its gap")
    if second.number(26, 50) > 0:
        raise second.refusal(
            "a gap (VFLASH above 0) is not supported; use a voltage-controlled switch"
        )
    if form == 4444:
        if second.number(1, 25):
            raise second.refusal("RLIN is not supported; add a branch of its own")
        currents_a, voltages_v = _points(card, cards, 25)
        return {"currents_a": currents_a, "voltages_v": voltages_v}
    # Each row is i = p (u / reference)^q, from its own least voltage up to the next row's.
    reference_v, columns = second.number(1, 25), second.number(76, 80) or 1.0
    rows = _rows(card, cards, 25, 3)
    if not rows or not all(p > 0 and 1 <= q <= 100 and 1e-2 < least < 1e2 for p, q, least in rows):
        raise card.refusal(
            "each row needs a coefficient, an exponent of 1 to 100 and a least voltage"
        )
    points = [(least, p * least**q) for p, q, least in rows]
    p, q, _ = rows[-1]
    if points[-1][1] < _MOST_ARRESTER_A:
        points.append(((_MOST_ARRESTER_A / p) ** (1 / q), _MOST_ARRESTER_A))
    return {
        "currents_a": [columns * i for _, i in points],
        "voltages_v": [reference_v * u for u, _ in points],
        "between_points": "power_law",
    }


def _nonlinear(card: Card, cards: Cards, draft: Draft) -> None:
    kind = "nonlinear_resistor" if card.whole(1, 2) == 92 else "nonlinear_inductor"
    if any(card.reference):
        values = draft.copied(card, kind)
    elif kind == "nonlinear_resistor":
        values = _resistor(card, cards)
    else:
        card.require_blank(39, 79)
        values = _inductor(card, cards, draft)
    draft.copyable.setdefault((kind, card.pair), values)
    draft.request(card, card.pair, draft.add_between(card, kind, card.pair, **values))


def _transformer(head: Card, cards: Cards, draft: Draft) -> None:
    """Winding 1 runs from its first node to BUSTOP, and the core from there to its second."""
    top = head.columns(39, 44)
    if not top:
        raise head.refusal("a transformer needs the name of its inner node in columns 39-44")
    copy = draft.copied(head, "transformer") if any(head.reference) else None
    core = copy["core"] if copy else _inductor(head, cards, draft)
    core_ohm = copy["core_ohm"] if copy else draft.value(head, 45, 50)
    windings: list[Card] = []
    while cards and cards[0].whole(1, 2) == len(windings) + 1:
        windings.append(cards.popleft())
    data: list[Card] = copy["data"] if copy else windings
    turns = [draft.value(card, 39, 44) for card in data]
    if not 2 <= len(windings) == len(data) or min(turns) <= 0:
        raise head.refusal("two or more windings must follow, numbered, each with its turns")
    draft.copyable["transformer", (top, "")] = {"core": core, "core_ohm": core_ohm, "data": data}

    across = (top, windings[0].pair[1])
    if core:
        draft.request(head, across, draft.add_between(head, "nonlinear_inductor", across, **core))
    elif head.whole(80, 80):
        raise head.refusal("it has no characteristic for column 80 to report on")
    if core_ohm:
        draft.add_between(head, "branch", across, r_ohm=core_ohm)
    for k, (card, given) in enumerate(zip(windings, data, strict=True)):
        card.require_blank(15 if copy else 45, 79)
        values: dict[str, Any] = {
            "r_ohm": draft.value(given, 27, 32) or None,
            "inductance_h": draft.henries(given, 33, 38) or None,
        }
        if k:
            values |= {"core": [draft.node(node) for node in across], "ratio": turns[k] / turns[0]}
        pair = card.pair if k else (card.pair[0], top)
        name = draft.add_between(card, "winding" if k else "branch", pair, **values)
        draft.request(card, pair, name)
