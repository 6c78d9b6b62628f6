"""Which switches are closed, which wait for a current zero, and what they are told next."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emtsim.arrays import Bools, Floats
from emtsim.circuit.model import Switch

SAME_INSTANT = 1e-6  # in steps


class Operation(NamedTuple):
    """A switch that closed or opened."""

    time_s: float
    switch: Switch
    closed: bool


class Switchgear:
    """The switches of a run. Times are positions, counted in steps from the start."""

    def __init__(self, switches: Sequence[Switch], step_s: float, on_step: bool) -> None:
        self._switches, self._step_s = switches, step_s
        self.branches = np.array([switch.branch for switch in switches], dtype=int)
        self.closed = np.array([switch.closed for switch in switches], dtype=bool)
        self.waiting = np.zeros(len(switches), dtype=bool)
        self.operations: list[Operation] = []
        timed = sorted(
            (time_s / step_s, number, close)
            for number, switch in enumerate(switches)
            for time_s, close in switch.commands
        )
        self._commands: deque[tuple[float, int, bool]] = deque()
        for position, number, close in timed:
            grid = float(np.ceil(position - SAME_INSTANT))
            on_grid = on_step or grid - position < SAME_INSTANT
            self._commands.append((grid if on_grid else position, number, close))

    @property
    def next_command(self) -> float:
        """The position of the next timed command."""
        return self._commands[0][0] if self._commands else math.inf

    def obey(self, position: float) -> bool:
        """Carry out the commands that are due. Return whether any switch moved."""
        before = len(self.operations)
        while self.next_command <= position + SAME_INSTANT:
            _, number, close = self._commands.popleft()
            if close or self._switches[number].chops:
                self._move(number, close, position)
            else:
                self.waiting[number] = self.closed[number]
        return len(self.operations) > before

    def open(self, which: Bools, position: float) -> bool:
        """Open these switches. Return whether there were any."""
        numbers = np.flatnonzero(which).tolist()
        for number in numbers:
            self._move(number, False, position)
        return bool(numbers)

    def _move(self, number: int, close: bool, position: float) -> None:
        self.waiting[number] = False
        if self.closed[number] != close:
            self.closed[number] = close
            time_s = float(f"{position * self._step_s:.15g}")
            self.operations.append(Operation(time_s, self._switches[number], close))

    def zero_fractions(self, before: Floats, after: Floats) -> Floats:
        """How far between two sets of branch currents each waiting switch's current is zero.

        It is infinite for a switch that is not waiting or has no zero there.
        """
        fractions = np.full(len(self.branches), np.inf)
        if self.waiting.any():
            a, b = before[self.branches], after[self.branches]
            crossing = self.waiting & (a * b <= 0) & (a != b)
            fractions[crossing] = a[crossing] / (a - b)[crossing]
            # A pole with nothing behind it carries only rounding, which need never change sign.
            rounding = 1e-9 + 1e-11 * np.abs(before).max()
            fractions[self.waiting & (np.abs(a) <= rounding) & (np.abs(b) <= rounding)] = 0.0
        return fractions
