"""Phase names, as people write them."""

import re
from typing import Annotated

from pydantic import AfterValidator

_IEC_NAMES = {"l1": "a", "l2": "b", "l3": "c"}


def read_phases(text: str) -> str:
    """'ab' from 'ab', 'BA', 'L1L2' or 'L1, L2'."""
    letters = re.sub(r"l[123]", lambda match: _IEC_NAMES[match[0]], text.lower())
    letters = re.sub(r"[\s,+-]", "", letters)
    if not letters or set(letters) - set("abc") or len(set(letters)) < len(letters):
        raise ValueError('must name phases once each, such as "a", "bc" or "L1L2"')
    return "".join(sorted(letters))


Phases = Annotated[str, AfterValidator(read_phases)]
