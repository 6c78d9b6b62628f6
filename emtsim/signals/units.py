"""Units as recorders and oscilloscopes write them."""

import re

_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_NAMES = {"V": "v|volts?", "A": "a|amps?|amperes?", "s": "s|secs?|seconds?"}


def in_si(unit: str) -> tuple[str, float]:
    """ "V", "A" or "s" and the factor to it; any other unit comes back as it is."""
    # Micro signs, and the Cyrillic letters of kilo, volt and ampere.
    latin = unit.strip().translate(str.maketrans("\u00b5\u03bc\u043a\u0412\u0410", "uukVA"))
    for symbol, names in _NAMES.items():
        if found := re.fullmatch(f"([kKMmun]?)(?i:{names})", latin):
            return symbol, _PREFIXES[found[1]]
    return "" if latin.lower() == "none" else unit.strip(), 1.0
