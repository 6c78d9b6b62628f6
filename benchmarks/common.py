"""What the benchmarks share: timing on one core, and whole processes."""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

FOUR_TRANSFORMERS = Path(__file__).parents[1] / "cases" / "four_transformers.toml"
EMTSIM = [sys.executable, "-m", "emtsim"]


def use_one_core():
    """Start again on one core, where the system can, so that no library has a second thread."""
    warnings.simplefilter("ignore", UserWarning)
    if hasattr(os, "sched_setaffinity") and len(os.sched_getaffinity(0)) > 1:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        os.execv(sys.executable, sys.orig_argv)


def seconds(function):
    started = time.perf_counter()
    function()
    return time.perf_counter() - started


def best_of(rounds, *measures):
    """The least of each measure. They take turns, so that a busy spell hits them alike."""
    taken = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(column) for column in zip(*taken, strict=True)]


def process(command, **options):
    """The seconds and the peak megabytes of a whole process (Linux)."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # A child starts with its parent's peak, so a small process stands between the two.
    report = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=-3); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-S", "-c", report, *map(str, command)]
    kilobytes = subprocess.run(
        command, check=True, **quiet | {"stdout": subprocess.PIPE}, **options
    )
    return time.perf_counter() - started, int(kilobytes.stdout) / 1024


def wall_seconds(command, **options):
    """The seconds of a whole process, with nothing around it."""
    command = list(map(str, command))
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True, **options))
