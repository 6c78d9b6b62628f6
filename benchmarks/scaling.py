"""How time and memory grow with the network and the run, and what starting up costs (Linux)."""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import networks
import tomli_w
from common import EMTSIM, FOUR_TRANSFORMERS, best_of, process, seconds, use_one_core, wall_seconds

import emtsim

STEPS = 100_000


def growth(folder):
    for build in (networks.feeder, networks.uneven_feeder):
        paths = [folder / f"{sections}.toml" for sections in (1000, 10_000)]
        for path in paths:
            path.write_text(tomli_w.dumps(build(int(path.stem), STEPS)))
        small_s, large_s = best_of(
            3, *(partial(seconds, partial(emtsim.simulate, p)) for p in paths)
        )
        print(
            f"{build.__name__}, reading included: 1000 sections {small_s:.2f} s, "
            f"10,000 sections {large_s:.2f} s, {large_s / small_s:.1f} times"
        )
    print(f"10,000 sections, whole process: {process([*EMTSIM, 'run', paths[1]])[1]:.0f} MB")


def streaming(folder):
    for duration_s in (1, 10):
        setting = f"simulation.duration_s={duration_s}"
        _, megabytes = process(
            [*EMTSIM, "run", FOUR_TRANSFORMERS, "--set", setting, "-o", folder / "r.h5"]
        )
        size = (folder / "r.h5").stat().st_size / 2**20
        print(f"{duration_s} s streamed to a file of {size:.0f} MB: {megabytes:.0f} MB of memory")


def starting(folder):
    run = [*EMTSIM, "run", FOUR_TRANSFORMERS]
    imports = [sys.executable, "-c", "import numba, scipy.sparse.linalg, h5py, pydantic"]
    commands = (run, imports, [*EMTSIM, "--help"])
    run_s, imports_s, help_s = best_of(7, *(partial(wall_seconds, c) for c in commands))
    print(f"emtsim run: {run_s:.2f} s, {run_s / imports_s:.2f} times the bare imports")
    print(f"emtsim --help: {help_s:.2f} s")
    cold = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    print(f"first run, compiling: {wall_seconds(run, env=cold):.1f} s")


if __name__ == "__main__":
    use_one_core()
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (starting, growth, streaming):
            measure(Path(scratch))
