"""Reads the reference cases. Each folder holds case.toml and expected.toml.

expected.toml has an `origin`, and for each `[[variant]]` a `title`, the paths to `set`, and
`expect`: quantity = value. `[tolerance.ENGINE]` gives an absolute tolerance for each quantity, by
the ending of its name. With `waveforms`, a CSV file, each channel is held to `rms_of_peak`.
"""

import functools
import operator
import tomllib
from pathlib import Path

HERE = Path(__file__).parent
EXPECTED = {
    path.parent.name: tomllib.loads(path.read_text("utf-8"))
    for path in sorted(HERE.glob("*/expected.toml"))
}


def quantity(phasors, name):
    """A path into the JSON report, or BUS.LINE.PHASES.loop_ohm: Im((Ux - Uy) / (Ix - Iy))."""
    keys = name.split(".")
    if keys[-1] != "loop_ohm":
        return functools.reduce(operator.getitem, keys, phasors.to_dict())
    bus, line, (x, y), _ = keys
    voltage = phasors[f"{bus}.u{x}"] - phasors[f"{bus}.u{y}"]
    return (voltage / (phasors[f"{line}.{bus}.i{x}"] - phasors[f"{line}.{bus}.i{y}"])).imag
