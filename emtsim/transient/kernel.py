"""The compiled stepping loop. It knows only cells, programs and ring buffers."""

import sys
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

from emtsim.arrays import Floats, Ints
from emtsim.transient.lanes import (
    flush_denormals,
    item,
    load,
    multiply_add,
    restore_mode,
    spread,
    store,
    transposed,
    zero,
)
from emtsim.transient.program import RUN, WIDTH, Program
from emtsim.transient.waves import GROUP, TAPS, WaveTables


def _inlined(function: Callable[..., Any]) -> Any:
    return njit(inline="always")(function)


def _compiled(function: Callable[..., Any]) -> Any:
    # Nothing here allocates, so reference counting (_nrt) would be pure overhead.
    options = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written, neither beside the code nor the user's
        return njit(**options)(function)


@_inlined
def _like_rows(
    program: Program,
    run: int,
    diagonal: int,
    columns: int,
    work: Floats,
    target: Floats,
    offset: int,
) -> None:
    """One run of rows, each with `diagonal` diagonal blocks and `columns` columns of full ones."""
    runs, places, coefficients = program
    p = item(runs, run + 3)
    for _ in range(item(runs, run)):
        total = zero()
        for _ in range(diagonal):
            factor = load(work, item(places, p))
            total = multiply_add(load(coefficients, item(places, p + 1)), factor, total)
            p += 2
        for _ in range(columns):
            factor = spread(work, item(places, p))
            total = multiply_add(load(coefficients, item(places, p + 1)), factor, total)
            p += 2
        store(target, offset + item(places, p), total)
        p += 1


@_inlined
def _carry_out(program: Program, work: Floats, target: Floats, offset: int) -> None:
    for run in range(0, len(program.runs), RUN):
        diagonal, columns = item(program.runs, run + 1), item(program.runs, run + 2)
        # A constant count lets the compiler unroll the row, which is three times as fast.
        if columns:
            _like_rows(program, run, diagonal, columns, work, target, offset)
        elif diagonal == 2:
            _like_rows(program, run, 2, 0, work, target, offset)
        elif diagonal == 3:
            _like_rows(program, run, 3, 0, work, target, offset)
        elif diagonal == 4:
            _like_rows(program, run, 4, 0, work, target, offset)
        elif diagonal == 5:
            _like_rows(program, run, 5, 0, work, target, offset)
        elif diagonal == 6:
            _like_rows(program, run, 6, 0, work, target, offset)
        elif diagonal == 8:
            _like_rows(program, run, 8, 0, work, target, offset)
        elif diagonal == 1:
            _like_rows(program, run, 1, 0, work, target, offset)
        else:
            _like_rows(program, run, diagonal, 0, work, target, offset)


@_inlined
def _slots(groups: Ints, at: int, stride: int, step: int) -> tuple[int, int, int, int, int]:
    """Where a group's ring holds this step, then its four taps for the next, newest first."""
    start, mask, newest = item(groups, at), item(groups, at + 1), step + 1 - item(groups, at + 2)
    return (
        start + stride * (step & mask),
        start + stride * (newest & mask),
        start + stride * ((newest - 1) & mask),
        start + stride * ((newest - 2) & mask),
        start + stride * ((newest - 3) & mask),
    )


@_inlined
def _delayed(sent: Any, ring: Floats, slots: Any, line: int, taps: Floats, tap: int) -> Any:
    """Put what is sent at this step into one ring, and return what arrives at the next."""
    store(ring, slots[0] + line, sent)
    total = multiply_add(spread(taps, tap + 3), load(ring, slots[4] + line), zero())
    total = multiply_add(spread(taps, tap + 2), load(ring, slots[3] + line), total)
    total = multiply_add(spread(taps, tap + 1), load(ring, slots[2] + line), total)
    return multiply_add(spread(taps, tap), load(ring, slots[1] + line), total)


@_inlined
def _delay_waves(waves: WaveTables, ring: Floats, work: Floats, cell: int, step: int) -> None:
    """Swap what each line's two stubs send for what reaches them next."""
    groups, taps = waves
    tap = 0
    for group in range(0, len(groups), GROUP):
        stride = item(groups, group)
        aerial_slots = _slots(groups, group + 1, stride, step)
        earth_slots = _slots(groups, group + 4, stride, step)
        for line in range(0, stride, WIDTH):
            aerial, earth = transposed(load(work, cell), load(work, cell + WIDTH))
            aerial = _delayed(aerial, ring, aerial_slots, line, taps, tap)
            earth = _delayed(earth, ring, earth_slots, line, taps, tap + TAPS)
            even, odd = transposed(aerial, earth)
            store(work, cell, even)
            store(work, cell + WIDTH, odd)
            cell += 2 * WIDTH
            tap += 2 * TAPS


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
