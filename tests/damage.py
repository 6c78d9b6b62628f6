"""Ways in which a file gets spoiled."""

import re

from hypothesis import strategies as st

_NUMBERS = [b"0", b"-1", b"1e-24", b"1e-12", b"1e-4", b"1e5", b"1e12", b"1e24", b"1e300"]
_WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e30",
    b"1e-30",
    b"99999999999",
    b"nan",
    b"inf",
    b"x",
    b",",
    b"\xff\0",
]


@st.composite
def damaged(draw, data, more=(), numbers=False):
    """One to three slips: a cut, a lost or doubled line, another byte, or another word.

    With `numbers` it is mostly one number that changes, so that the file gets past its reader.
    """
    if numbers and draw(st.integers(0, 3)):
        old = draw(st.sampled_from(list(re.finditer(rb"(?<=[ \[])\d[\d.e]*(?=[,\]\n])", data))))
        return data[: old.start()] + draw(st.sampled_from(_NUMBERS)) + data[old.end() :]
    for _ in range(draw(st.integers(1, 3))):
        lines, how = data.split(b"\n"), draw(st.integers(0, 7))
        at, k = draw(st.integers(0, len(data))), draw(st.integers(0, len(lines) - 1))
        words = list(re.finditer(rb"[\w.+-]+", data))
        if how == 0:
            data = data[:at]
        elif how <= 2:
            data = b"\n".join(lines[:k] + lines[k : k + 1] * (2 * how - 2) + lines[k + 1 :])
        elif how == 3 or not words:
            data = data[:at] + draw(st.binary(max_size=1)) + data[at + 1 :]
        else:
            old, new = draw(st.sampled_from(words)), draw(st.sampled_from([*_WORDS, *more]))
            data = data[: old.start()] + new.rjust(len(old[0])) + data[old.end() :]
    return data


def assert_result_or_clear_error(outcome):
    """Any other exception has already failed the test."""
    assert outcome.status in (0, 1, 2)
    if outcome.status == 2:
        assert outcome.err.splitlines()[-1].startswith("error: ")
    else:
        assert not re.search(r"(?<= )-?(nan|inf)\b(?= *$)", outcome.out, re.M)
