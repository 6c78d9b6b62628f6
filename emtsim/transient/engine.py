"""Runs a circuit through time: the kernel between events, and single careful steps across them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from emtsim.arrays import Floats
from emtsim.circuit.model import Circuit, Kind
from emtsim.circuit.topology import reduce_circuit
from emtsim.errors import InputError
from emtsim.transient.companion import companions
from emtsim.transient.equations import Equations, Snapshot, signal_phasors
from emtsim.transient.leaper import Leaper, leaping_pays
from emtsim.transient.program import WIDTH
from emtsim.transient.recorder import Recorder
from emtsim.transient.steady import steady_state
from emtsim.transient.switching import SAME_INSTANT, Switchgear
from emtsim.transient.waves import Waves

if TYPE_CHECKING:
    from emtsim.transient.stepper import Stepper

_STEPS_PER_CALL = 2**16  # the sources' rotation is set right again before it drifts
_LOOK_AHEAD = 512  # steps searched at a time for a current zero
_SHORTEST_STEP = 1 / 16  # a shorter part of a step is interpolated, to keep the matrix well scaled


@dataclass(frozen=True)
class Timing:
    """The time grid of a run, and how it starts and switches."""

    step_s: float
    steps: int
    steady_start: bool
    on_step: bool


class Engine:
    """One run of one circuit. Times are positions, counted in steps from the start."""

    def __init__(self, circuit: Circuit, timing: Timing) -> None:
        self._circuit, self._timing = circuit, timing
        self._models = companions(circuit, timing.step_s)
        self._waves = Waves(circuit, timing.step_s)
        self.switchgear = Switchgear(circuit.switches, timing.step_s, timing.on_step)
        self.notes: list[str] = []
        self._states: dict[bytes, Equations] = {}
        self._steppers: dict[Equations, Stepper | Leaper] = {}
        self._step = 0
        self._adopt_switch_state()
        self._needs_damping = not (timing.steady_start or timing.on_step)
        if timing.steady_start:
            self._now = steady_state(self._equations, self._waves, timing.step_s)
        else:
            self._now = self._start_from_rest()

    def run(self, recorder: Recorder, progress: Callable[[int], None]) -> None:
        """Take every step, telling `progress` now and then how many are done."""
        self._recorder, self._progress = recorder, progress
        self._accept(0, self._now)
        while self._step < self._timing.steps:
            quiet_until = math.floor(min(self.switchgear.next_command, self._timing.steps))
            if self._needs_damping:
                quiet_until = self._step
            elif self.switchgear.waiting.any():
                quiet_until = self._last_step_before_zero(quiet_until)
            if quiet_until > self._step:
                self._glide(quiet_until)
            elif self._timing.on_step:
                self._step_on_grid()
            else:
                self._step_through_events()
        recorder.flush()

    def rehearse(self) -> None:
        """In place of running, factorise each state that the timed commands lead to."""
        gear = self.switchgear
        while (position := gear.next_command) < self._timing.steps:
            gear.obey(position)
            gear.open(gear.waiting, position)
            self._adopt_switch_state()

    def _adopt_switch_state(self) -> None:
        key = self.switchgear.closed.tobytes()
        if key not in self._states:
            topology = reduce_circuit(self._circuit, self.switchgear.closed)
            self._states[key] = Equations(self._circuit, topology, self._models)
            self._states[key].require_precision()
            self.notes += [note for note in topology.notes if note not in self.notes]
        self._equations = self._states[key]

    @property
    def _stepper(self) -> "Stepper | Leaper":
        equations, timing = self._equations, self._timing
        if equations not in self._steppers:
            steps = int(min(self.switchgear.next_command, timing.steps)) - self._step
            if leaping_pays(equations, steps, self._recorder.every):
                self._steppers[equations] = Leaper(equations, timing.step_s)
            else:
                from emtsim.transient.stepper import Stepper  # imports Numba

                self._steppers[equations] = Stepper(equations, self._waves, timing.step_s)
        return self._steppers[equations]

    def _signals(self, position: float) -> Floats:
        return signal_phasors(self._circuit.frequencies_hz, position * self._timing.step_s).real

    def _start_from_rest(self) -> Snapshot:
        """The circuit at t = 0, from its initial currents and charges alone."""
        circuit = self._circuit
        charged = circuit.initial * (circuit.kind == Kind.SHUNT)
        given = Snapshot(charged, circuit.initial - charged, np.zeros(len(circuit.channels)))
        if self._timing.on_step and not circuit.initial.any():
            return given
        # Classic EMTP has its sources still off at t = 0.
        return self._damped_step(given, 0.0, 0.0, sources=not self._timing.on_step)[0]

    def _accept(self, step: int, snapshot: Snapshot) -> None:
        if not np.isfinite(snapshot.i).all():
            raise InputError(
                f"the values stopped being finite by {step * self._timing.step_s:g} s; "
                "check the case for values that are out by many powers of ten"
            )
        self._step, self._now = step, snapshot
        self._waves.send(step, self._sent(snapshot)[self._waves.branches])
        self._recorder.add(step, snapshot.channels)

    def _sent(self, snapshot: Snapshot) -> Floats:
        return self._models.from_u * snapshot.u + self._models.from_i * snapshot.i

    def _with_waves(self, history: Floats, position: float) -> Floats:
        if len(self._waves.branches):
            history[self._waves.branches] = self._waves.arriving(position, self._step)
        return history

    def _next_history(self) -> Floats:
        return self._with_waves(self._sent(self._now), self._step + 1)

    def _trapezoidal_step(self) -> Snapshot:
        return self._equations.solve(self._next_history(), self._signals(self._step + 1))

    def _glide(self, last: int) -> None:
        """Reach step `last` with no switching on the way."""
        history, first = self._next_history(), self._step + 1
        while first < last:
            stepper = self._stepper
            most = min(_STEPS_PER_CALL, stepper.steps_per_call)
            steps, space = self._recorder.claim(first, min(last, first + most))
            history = stepper.run(history, steps, space)
            first = steps.stop
            self._progress(first)
        # The kernel keeps only history currents, so the last step is taken in full here.
        self._accept(last, self._equations.solve(history, self._signals(last)))

    def _last_step_before_zero(self, limit: int) -> int:
        """Try the coming steps, without keeping them, to see where a waiting switch can open."""
        gear = self.switchgear
        steps = range(self._step + 1, min(limit, self._step + _LOOK_AHEAD) + 1)
        present = self._now.i[gear.branches]
        if not steps or np.isfinite(gear.zero_fractions(self._now.i, self._now.i)).any():
            return self._step
        ring = self._waves.ring.copy()
        output = np.empty(len(steps) * len(present) + WIDTH)
        self._stepper.run(self._next_history(), steps, output, watch=True)
        self._waves.ring[:] = ring
        currents = output[:-WIDTH].reshape(len(steps), -1)
        crossed = (currents * present <= 0)[:, gear.waiting].any(axis=1)
        return self._step + (int(crossed.argmax()) if crossed.any() else len(steps))

    def _step_on_grid(self) -> None:
        """Classic EMTP: a switch moves after the step at which it is due or its current turns."""
        gear, before = self.switchgear, self._now
        gear.obey(self._step)
        self._adopt_switch_state()
        self._accept(self._step + 1, self._trapezoidal_step())
        if gear.open(np.isfinite(gear.zero_fractions(before.i, self._now.i)), self._step):
            self._adopt_switch_state()

    def _step_through_events(self) -> None:
        """Reach the next step, stopping at the exact instant of each event on the way."""
        gear, goal = self.switchgear, self._step + 1
        position, state = float(self._step), self._now
        moved = gear.obey(position)
        while True:
            if moved:
                self._adopt_switch_state()
            if moved or self._needs_damping or position > self._step:
                start, end = self._damped_step(state, position, goal - position)
            else:
                start, end = state, self._trapezoidal_step()
            # A current may pass through zero in the very jump that a switching causes.
            if moved and gear.open(np.isfinite(gear.zero_fractions(state.i, start.i)), position):
                continue
            self._needs_damping |= moved
            start = start if moved else state

            zeros = gear.zero_fractions(start.i, end.i)
            fraction = zeros.min(initial=math.inf)
            if gear.next_command < goal:
                fraction = min(fraction, (gear.next_command - position) / (goal - position))
            if fraction > 1:
                break
            if moved:  # `start` is only an estimate, so go the short way from the true state
                state = self._damped_step(state, position, fraction * (goal - position))[1]
            else:
                state = state.toward(end, fraction)
            position += fraction * (goal - position)
            moved = gear.open(zeros <= fraction + SAME_INSTANT, position) | gear.obey(position)
        # Part of a step may be too short to damp what a whole step cannot follow.
        self._needs_damping &= position > self._step
        self._accept(goal, end)

    def _damped_step(
        self, state: Snapshot, position: float, length: float, sources: bool = True
    ) -> tuple[Snapshot, Snapshot]:
        """Critical damping adjustment: the circuit just after `position`, and `length` later.

        Backward Euler takes half steps y1 to y4 from the currents and charges alone. Any impulse
        is spent in y1. The end is 2 y3 - y4 rather than y2: that cancels Euler's leading error,
        so chatter dies but true oscillations keep their size.
        """
        taken = max(length, _SHORTEST_STEP)
        equations = self._equations
        if taken != 1:
            equations = equations.with_models(
                companions(self._circuit, taken * self._timing.step_s)
            )
        models, y = equations.models, [state]
        for k in range(1, 5):
            time = position + k * taken / 2
            history = models.euler_from_u * y[-1].u + models.euler_from_i * y[-1].i
            y.append(
                equations.solve(self._with_waves(history, time), sources * self._signals(time))
            )
        start = y[2].toward(y[3], -2)
        return start, start.toward(y[3].toward(y[4], -1), length / taken)
