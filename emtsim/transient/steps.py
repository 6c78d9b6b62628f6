"""Single steps of a circuit, taken outside the kernel."""

from typing import TYPE_CHECKING

import numpy as np

from emtsim.arrays import Floats
from emtsim.circuit.behaviour import Arc
from emtsim.circuit.model import Kind
from emtsim.circuit.ports import LANES
from emtsim.transient.companion import companions
from emtsim.transient.equations import Equations, Snapshot, source_signals
from emtsim.transient.waves import Waves

if TYPE_CHECKING:
    from emtsim.transient.nonlinear import NonlinearSolver

_SHORTEST_STEP = 1 / 16  # a shorter part of a step is interpolated, to keep the matrix well scaled
_NO_MEMORY: Floats = np.zeros((0, 0))


def resting_cells(equations: Equations) -> Floats:
    """The signals of the nonlinear branches, with no current, and their states at the start."""
    laws = [one.law for one in equations.circuit.nonlinear]
    states = [law.initial_s if isinstance(law, Arc) else law.offset_wb for law in laws]
    return np.outer(states, [0, 1, 0]).ravel()


class Steps:
    """For one state of the switches. Times are positions, counted in steps from the start."""

    def __init__(
        self, equations: Equations, waves: Waves, step_s: float, length: float = 1.0
    ) -> None:
        self.equations, self._waves, self._step_s = equations, waves, step_s
        self.nonlinear: NonlinearSolver | None = None
        if equations.circuit.nonlinear:
            from emtsim.transient import nonlinear  # imports Numba

            self.nonlinear = nonlinear.NonlinearSolver(equations, length * step_s)

    def sent(self, state: Snapshot) -> Floats:
        """The history that a state leaves for the next step, or on a line for a later one."""
        return self.equations.models.from_u * state.u + self.equations.models.from_i * state.i

    def _with_waves(self, history: Floats, position: float, newest: int) -> Floats:
        if len(self._waves.branches):
            history[self._waves.branches] = self._waves.arriving(position, newest)
        return history

    def _memory(self, state: Snapshot, trapezoidal: bool) -> Floats:
        return self.nonlinear.memory_after(state, trapezoidal) if self.nonlinear else _NO_MEMORY

    def past(self, state: Snapshot, step: int) -> tuple[Floats, Floats]:
        """The history currents and the nonlinear branches' memory, for the step after `step`."""
        return self._with_waves(self.sent(state), step + 1, step), self._memory(state, True)

    def solve(
        self, history: Floats, memory: Floats, position: float, sources: bool = True
    ) -> Snapshot:
        """The circuit at a time, given its past."""
        time_s = position * self._step_s
        signals = sources * source_signals(self.equations.circuit, time_s)
        if self.nonlinear:
            return self.nonlinear.solve(history, signals, memory, time_s)
        return self.equations.solve(history, signals)

    def damped(
        self, state: Snapshot, position: float, length: float, newest: int, sources: bool = True
    ) -> tuple[Snapshot, Snapshot]:
        """Critical damping adjustment: the circuit just after `position`, and `length` later.

        Backward Euler takes half steps y1 to y4 from the currents and charges alone. Any impulse
        is spent in y1. The end is 2 y3 - y4 rather than y2: that cancels Euler's leading error,
        so chatter dies but true oscillations keep their size.
        """
        taken, steps = max(length, _SHORTEST_STEP), self
        if taken != 1:
            models = companions(self.equations.circuit, taken * self._step_s)
            steps = Steps(self.equations.with_models(models), self._waves, self._step_s, taken)
        models, y = steps.equations.models, [state]
        for k in range(1, 5):
            time = position + k * taken / 2
            history = models.euler_from_u * y[-1].u + models.euler_from_i * y[-1].i
            history = self._with_waves(history, time, newest)
            y.append(steps.solve(history, steps._memory(y[-1], False), time, sources))
        start, end = y[2].toward(y[3], -2), y[3].toward(y[4], -1)
        if steps.nonlinear and steps.nonlinear.bends(*y[2:]):
            start, end = y[2], y[2]
        return start, start.toward(end, length / taken)

    def from_rest(self, on_step: bool) -> Snapshot:
        """The circuit at t = 0, from its initial currents and charges alone."""
        circuit = self.equations.circuit
        charged = circuit.initial * (circuit.kind == Kind.SHUNT)
        signals = np.concatenate(
            [np.zeros(LANES * len(circuit.frequencies_hz)), resting_cells(self.equations)]
        )
        outputs = np.zeros(len(circuit.channels)), np.zeros(len(circuit.probes))
        given = Snapshot(charged, circuit.initial - charged, *outputs, signals)
        if circuit.start:
            v, i = circuit.start
            channels = circuit.channel_voltages @ v + circuit.channel_currents @ i
            return Snapshot(circuit.incidence @ v, i, channels, outputs[1], signals)
        if on_step and not circuit.initial.any():
            return given
        # Classic EMTP has its sources still off at t = 0.
        return self.damped(given, 0.0, 0.0, 0, sources=not on_step)[0]
