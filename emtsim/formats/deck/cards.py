"""The cards of a deck, sorted into their classes, and the fixed columns of each."""

import math
import re
from collections import deque
from dataclasses import dataclass, field

from emtsim.errors import InputError

_CLASSES = ("BRANCH", "SWITCH", "SOURCE", "OUTPUT", "PLOT")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?", re.ASCII)
# These steer only EMTP's own printing.
_PRINTING = ("PRINTED NUMBER WIDTH", "$LISTOFF", "$LISTON", "$WIDTH", "$DUMMY")


@dataclass(frozen=True)
class Card:
    """One line, with the $VINTAGE and $UNITS that stood before it. Columns count from 1."""

    line: int
    text: str
    wide: bool = False
    units_hz: tuple[float | None, float | None] = (None, None)  # XOPT and COPT, if changed

    def refusal(self, why: str) -> InputError:
        """An error that shows the card."""
        return InputError(f"line {self.line}: {why}: {self.text.rstrip()}")

    def columns(self, first: int, last: int) -> str:
        """A field, less its trailing blanks."""
        return self.text[first - 1 : last].rstrip()

    def number(self, first: int, last: int) -> float:
        """A field as Fortran reads it: blanks count for nothing, and 1.5-3 is 0.0015."""
        text = self.columns(first, last).replace(" ", "").upper() or "0"
        found = _NUMBER.fullmatch(text)
        value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
        if not (value == 0 or 1e-60 < abs(value) < 1e60):
            cure = "free format is not supported" if "," in text else "check the columns"
            raise self.refusal(f"columns {first}-{last} hold {text!r}, which is no number; {cure}")
        return value

    def whole(self, first: int, last: int) -> int:
        """A field that holds an integer."""
        if (value := self.number(first, last)) % 1:
            raise self.refusal(f"columns {first}-{last} must hold a whole number")
        return int(value)

    def require_blank(self, first: int, last: int) -> None:
        """Object to a value that this kind of card has no use for."""
        if self.columns(first, last).strip(" 0."):
            raise self.refusal(f"columns {first}-{last} must be empty on this card")

    @property
    def pair(self) -> tuple[str, str]:
        """The nodes of a branch or a switch; earth is empty."""
        return self.columns(3, 8), self.columns(9, 14)

    @property
    def reference(self) -> tuple[str, str]:
        """The nodes of the branch whose values it copies."""
        return self.columns(15, 20), self.columns(21, 26)


class Cards(deque[Card]):
    """The cards of one class that are still to be read."""

    def after(self, card: Card, what: str) -> Card:
        """The next, which must be there."""
        if not self:
            raise card.refusal(f"{what} must follow this card")
        return self.popleft()


@dataclass
class Deck:
    """A deck's one case."""

    miscellaneous: list[Card] = field(default_factory=list)
    classes: dict[str, Cards] = field(default_factory=lambda: {c: Cards() for c in _CLASSES})
    initial: list[Card] = field(default_factory=list)
    power_hz: float | None = None


def _after_commas(card: Card, count: int) -> list[float]:
    parts = [part for part in re.split(r"[,\s]+", card.text.strip())[1:] if part]
    if card.text.upper().startswith("POWER"):
        parts = parts[1:]
    if len(parts) != count:
        raise card.refusal(f"needs {count} number{'s' * (count > 1)}")
    return [Card(card.line, part).number(1, len(part)) for part in parts]


def _cards(text: str, deck: Deck) -> list[Card]:
    """Without the comments and the $ cards."""
    cards, wide = list[Card](), False
    units_hz: tuple[float | None, float | None] = (None, None)
    for line, typed in enumerate(text.rstrip().split("\n"), 1):
        card = Card(line, typed[:80].partition("{")[0].rstrip(), wide, units_hz)
        word = card.text.upper()
        if word[:2] in ("C", "C ", "C\t") or typed.lstrip().startswith("{"):
            continue
        if word.startswith("$VINTAGE"):
            wide = _after_commas(card, 1)[0] != 0
        elif word.startswith("$UNITS"):
            x_hz, c_hz = (None if hz < 0 else hz for hz in _after_commas(card, 2))
            units_hz = (x_hz, c_hz)
        elif word.startswith("POWER FREQUENCY"):
            deck.power_hz = _after_commas(card, 1)[0]
        elif word.startswith(_PRINTING):
            continue
        elif word.startswith("$"):
            raise card.refusal(f"{re.split('[, ]', word)[0]} is not supported")
        elif "\t" in word and word.strip() != "9999":
            raise card.refusal("a tab leaves the columns unknown; use spaces")
        else:
            cards.append(card)
    return cards


def sort_cards(text: str) -> Deck:
    """A "/" card files what follows it under its class, up to the next such card or blank one."""
    deck = Deck()
    cards = Cards(_cards(text, deck))
    while cards and cards[0].text.upper().startswith("BEGIN NEW DATA CASE"):
        cards.popleft()
    position, sorted_as = 0, ""
    while cards:
        card = cards.popleft()
        word = card.text.upper()
        if word.startswith("BEGIN NEW DATA CASE"):
            for other in (
                c for c in cards if c.text and c.text[:5].upper() not in ("BLANK", "BEGIN")
            ):
                raise other.refusal("a second case begins here; give each its own file")
            position = len(_CLASSES)
            break
        if word.startswith("/"):
            sorted_as = word[1:].strip()
            if sorted_as not in (*_CLASSES, "INITIAL", "REQUEST"):
                raise card.refusal(f"{sorted_as} is not supported")
        elif re.match("[A-Z]", word) and not word.startswith("BLANK"):
            raise card.refusal(f"{word.split(',')[0].split('  ')[0]} is not supported")
        elif len(deck.miscellaneous) < 2:
            deck.miscellaneous.append(card)
            if len(deck.miscellaneous) == 2 and card.whole(41, 48) == -1:
                cards.after(card, "the card that changes the printing interval")
        elif not word or word.startswith("BLANK"):
            position, sorted_as = position + ("INITIAL" not in word), ""
        elif sorted_as == "REQUEST" or (position >= len(_CLASSES) and not sorted_as):
            raise card.refusal("belongs to no class of cards; count the BLANK cards before it")
        else:
            name = sorted_as or _CLASSES[position]
            initial = name == "INITIAL" or (name == "OUTPUT" and word[:2] in (" 2", " 3", " 4"))
            (deck.initial if initial else deck.classes[name]).append(card)
    if position < _CLASSES.index("PLOT"):
        raise InputError(f"ends before the BLANK card of its {_CLASSES[position]} cards; add it")
    if len(deck.miscellaneous) < 2:
        raise InputError("has no miscellaneous data cards; is it an EMTP deck?")
    return deck
