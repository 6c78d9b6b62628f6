"""The steady state that a run starts from.

It is the phasor solution of the difference equations, not of the circuit that they approximate,
so the first step continues it exactly and nothing rings.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emtsim.arrays import Complexes
from emtsim.errors import InputError
from emtsim.transient.equations import Equations, Snapshot, signal_phasors
from emtsim.transient.waves import Waves


def steady_state(equations: Equations, waves: Waves, step_s: float) -> Snapshot:
    """The circuit at t = 0, with the waves in flight added to `waves`."""
    models, frequencies_hz = equations.models, equations.circuit.frequencies_hz
    u_from_x = equations.u_from_x
    x, history = np.zeros(u_from_x.shape[1]), np.zeros(u_from_x.shape[0])
    signals = signal_phasors(frequencies_hz, 0.0)
    sent_from_u = models.from_u + models.from_i * equations.g
    for frequency_hz in frequencies_hz:
        radians = 2 * np.pi * frequency_hz * step_s
        own = signals * np.repeat(
            frequencies_hz == frequency_hz, len(signals) // len(frequencies_hz)
        )
        delay = np.full(len(history), np.exp(-1j * radians))
        delay[waves.branches] = waves.response(radians)
        # h = delay (from_i h + sent_from_u u), so h = ratio u.
        ratio = delay * sent_from_u / (1 - delay * models.from_i)
        driven_u = equations.u_from_s @ own
        admittance = equations.matrix + u_from_x.T @ sparse.diags_array(ratio) @ u_from_x
        injection = -(u_from_x.T @ (ratio * driven_u + equations.i_from_s @ own))
        x_phasor = _solve(admittance, injection, frequency_hz)
        h_phasor = ratio * (u_from_x @ x_phasor + driven_u)
        waves.add_past((h_phasor / delay)[waves.branches], radians)
        x += x_phasor.real
        history += h_phasor.real
    return equations.snapshot(x, history, signals.real)


def _solve(admittance: sparse.csc_array, injection: Complexes, frequency_hz: float) -> Complexes:
    try:
        solution: Complexes = splu(admittance.tocsc()).solve(injection)
    except RuntimeError:
        raise InputError(
            f"simulation.start: the circuit resonates without losses at {frequency_hz:g} Hz, so "
            'it has no steady state; add a resistance, or set start = "zero"'
        ) from None
    return solution
