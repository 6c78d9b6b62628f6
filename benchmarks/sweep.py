"""What a sweep costs beyond its simulations, how it uses two cores, and its memory (Linux)."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import EMTSIM, FOUR_TRANSFORMERS, best_of, process, wall_seconds

BARE = """
import sys, time, emtsim
points = {"output.buses": ["DT1", "DT2", "DT3", "DT4"], "output.branches": ["F1", "F2"]}
base = emtsim.load_case(sys.argv[1], points)
cases = [emtsim.load_case(base, {"fault.F2.r_ohm": 1 + k / 10}) for k in range(1000)]
emtsim.simulate(base)
started = time.perf_counter()
for case in cases:
    emtsim.simulate(case)
print(time.perf_counter() - started)
"""


def bare_seconds():
    """The same 1000 simulations with no reading, measuring, starting or writing."""
    command = [sys.executable, "-c", BARE, FOUR_TRANSFORMERS]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)


def command(folder, variants, workers, *more):
    vary = f"fault.F2.r_ohm=1:{1 + (variants - 1) / 10}:0.1"
    options = ["--vary", vary, "--workers", workers, "-o", folder / "table.h5", *more]
    return [*EMTSIM, "sweep", FOUR_TRANSFORMERS, *options]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sweep = partial(command, Path(scratch))
        whole = [partial(wall_seconds, sweep(1000, workers)) for workers in (1, 2)]
        bare_s, one_s, two_s = best_of(3, bare_seconds, *whole)
        print(f"1000 bare simulations: {bare_s:.1f} s")
        print(
            f"the whole command on one core: {one_s:.1f} s, {100 * (one_s / bare_s - 1):.0f} % more"
        )
        print(f"on two cores: {two_s:.1f} s, {one_s / two_s:.2f} times as fast")
        for variants in (1000, 10_000):
            megabytes = process(sweep(variants, 2, "--set", "simulation.duration_s=0.2"))[1]
            print(f"{variants} short variants: {megabytes:.0f} MB in the largest process")
