"""The compiled stepping loop. It knows only cells, programs and ring buffers."""

import sys
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

from emtsim.arrays import Floats
from emtsim.transient.lanes import (
    flush_denormals,
    load,
    multiply_add,
    restore_mode,
    spread,
    store,
    zero,
)
from emtsim.transient.program import Program
from emtsim.transient.waves import SLOT, TAPS, WIDTH, WaveTables


def _inlined(function: Callable[..., Any]) -> Any:
    return njit(inline="always")(function)


def _compiled(function: Callable[..., Any]) -> Any:
    # Nothing here allocates, so reference counting (_nrt) would be pure overhead.
    options = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written, neither beside the code nor the user's
        return njit(**options)(function)


@_compiled
def _carry_out(program: Program, work: Floats, target: Floats, offset: int) -> None:
    runs, places, coefficients = program
    p = c = 0
    for run in range(0, len(runs), 3):
        diagonal_terms, full_terms = runs[run + 1], runs[run + 2]
        for _ in range(runs[run]):
            total = zero()
            for _ in range(diagonal_terms):
                total = multiply_add(load(coefficients, c), load(work, places[p]), total)
                p += 1
                c += WIDTH
            for _ in range(full_terms):
                for lane in range(3):
                    factor = spread(work, places[p] + lane)
                    total = multiply_add(load(coefficients, c), factor, total)
                    c += WIDTH
                p += 1
            store(target, offset + places[p], total)
            p += 1


@_inlined
def _delay_waves(waves: WaveTables, ring: Floats, work: Floats, cell: int, step: int) -> None:
    """Swap what each line's stubs send at this step for what reaches them at the next."""
    lines, lags, taps = waves
    tap_set = 0
    for line in range(0, len(lines), 3):
        start, mask = lines[line], lines[line + 1]
        slot = start + SLOT * (step & mask)
        store(ring, slot, load(work, cell))
        store(ring, slot + WIDTH, load(work, cell + WIDTH))
        even = odd = zero()
        while tap_set < lines[line + 2]:
            newest = step + 1 - lags[tap_set]
            for tap in range(TAPS):
                weight = load(taps, WIDTH * (TAPS * tap_set + tap))
                slot = start + SLOT * ((newest - tap) & mask)
                even = multiply_add(weight, load(ring, slot), even)
                odd = multiply_add(weight, load(ring, slot + WIDTH), odd)
            tap_set += 1
        store(work, cell, even)
        store(work, cell + WIDTH, odd)
        cell += SLOT


@_compiled
def advance(
    programs: tuple[Program, Program, Program],
    waves: WaveTables,
    ring: Floats,
    work: Floats,
    first_stub: int,
    steps: tuple[int, int, int],
    output: Floats,
    channels: int,
) -> None:
    """Take the steps from `first` up to `stop`, writing a row of output at multiples of `every`."""
    solve, record, update = programs
    first, stop, every = steps
    mode = flush_denormals()
    next_record, offset = first + (-first) % every, 0
    for step in range(first, stop):
        _carry_out(solve, work, work, 0)
        if step == next_record:
            _carry_out(record, work, output, offset)
            next_record += every
            offset += channels
        _carry_out(update, work, work, 0)
        _delay_waves(waves, ring, work, first_stub, step)
    restore_mode(mode)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run. Numba raises this event only when its cache misses."""

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] is advance:
            print("Compiling the kernels; this happens only once.", file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
