"""The nonlinear branches of a run, outside the kernel.

Each has a cell among the signals: the current j that it adds, its state x, and its energy.
"""

import numpy as np

from emtsim.arrays import Floats
from emtsim.circuit.behaviour import Arc
from emtsim.circuit.ports import LANES
from emtsim.errors import InputError
from emtsim.transient import newton
from emtsim.transient.equations import Equations, Snapshot

MOST_ITERATIONS = 60


class NonlinearSolver:
    """Solves one set of equations together with the nonlinear branches."""

    def __init__(self, equations: Equations, step_s: float) -> None:
        circuit = equations.circuit
        self._equations, self.half_step_s = equations, step_s / 2
        self.branches = np.array([one.branch for one in circuit.nonlinear], dtype=int)
        self._first = LANES * len(circuit.frequencies_hz)
        kinds, points = [], []
        for law in (one.law for one in circuit.nonlinear):
            if isinstance(law, Arc):
                kinds.append(
                    newton.ARC if equations.topology.conducting[law.switch] else newton.OFF
                )
                points.append([(law.u_v, law.r_ohm), (1 / law.tau_s, law.initial_s)])
            else:
                kinds.append(newton.FLUX if law.of_flux else newton.VOLTAGE)
                points.append(law.points)
        count = len(kinds)
        unit = np.eye(self._first + LANES * count)[:, self._first :: LANES]
        impedance = (
            -equations.branch_voltages(np.zeros((len(equations.g), count)), unit)[self.branches]
            if count
            else np.zeros((0, 0))
        )
        self.laws = newton.Laws(
            np.array(kinds, dtype=np.int64),
            np.cumsum([0, *map(len, points)]),
            np.array([point for some in points for point in some], dtype=float).reshape(-1, 2),
            np.ascontiguousarray(impedance),
            MOST_ITERATIONS,
        )
        self.scratch = np.zeros((count, count))

    def memory_after(self, state: Snapshot, trapezoidal: bool) -> Floats:
        """What the next step needs to know of a state."""
        memory = np.zeros((newton.ROWS, len(self.branches)))
        j, x, energy = state.signals[self._first :].reshape(-1, LANES).T
        u = state.u[self.branches]
        memory[[newton.J, newton.X, newton.ENERGY, newton.U]] = j, x, energy, u
        memory[newton.Z] = np.where(self.laws.kinds == newton.ARC, x * u, u)
        newton.remember(self.laws, memory, self.half_step_s, float(trapezoidal))
        return memory

    def solve(self, history: Floats, sources: Floats, memory: Floats, time_s: float) -> Snapshot:
        """The circuit at the end of a step. It spends the memory."""
        signals = np.concatenate([sources, np.zeros(LANES * len(self.branches))])
        memory[newton.OPEN] = self._equations.branch_voltages(history, signals)[self.branches]
        if (failed := newton.converge(self.laws, memory, self.scratch)) >= 0:
            raise self.failure(failed, time_s)
        j = memory[newton.J]
        absorbed = self.half_step_s * memory[newton.U] * j * (self.laws.kinds == newton.VOLTAGE)
        cells = np.column_stack([j, memory[newton.X], memory[newton.ENERGY] + absorbed])
        return self._equations.solve(history, np.concatenate([sources, cells.ravel()]))

    def bends(self, y2: Snapshot, y3: Snapshot, y4: Snapshot) -> bool:
        """Whether a line through the later two states would leave a curve at the first."""
        j = np.array([state.signals[self._first :: LANES] for state in (y2, y3, y4)])
        miss_v = np.abs(self.laws.impedance.diagonal() * np.diff(j, 2, axis=0)[0])
        curved = (self.laws.kinds == newton.VOLTAGE) & (miss_v > 1e-6 * np.abs(y2.u[self.branches]))
        return bool((curved | (np.sign(j[0]) != np.sign(j[2]))).any())

    def failure(self, number: int, time_s: float) -> InputError:
        """The error for a step that did not converge."""
        one = self._equations.circuit.nonlinear[number]
        phase = f" on phase {one.phase}" * bool(one.phase)
        return InputError(
            f"{one.owner}: its current{phase} does not converge at {time_s:.9g} s; shorten step_us"
        )
