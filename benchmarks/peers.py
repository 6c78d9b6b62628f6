"""The benchmark's feeder in pulsim, DPsim and ngspice.

Each function returns the seconds that the peer's solver took, not counting the building of its
circuit, then its stored times and the nine recorded voltages.
"""

import contextlib
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from networks import C_F, FAULT_OHM, LOAD_OHM, STEP_S, Z0, Z1, Z_SOURCE, fault_step, recorded

OMEGA = 100 * np.pi
PEAK_V = 22e3 * np.sqrt(2 / 3)
Z_EARTH = (Z0 - Z1) / 3


def _earth(bus):
    return f"e{bus}" if bus else "0"


def _uncoupled_branches(sections):
    """(kind, node, node, value). An earth-return conductor stands in for the mutual impedance."""
    series = [(f"s{p}", f"{p}0", Z_SOURCE) for p in "abc"]
    for k in range(sections):
        series += [(f"{p}{k}", f"{p}{k + 1}", Z1) for p in "abc"]
        series.append((_earth(k), _earth(k + 1), Z_EARTH))
    for near, far, z in series:
        yield "R", near, f"m{far}", z.real
        yield "L", f"m{far}", far, z.imag / OMEGA
    for p in "abc":
        for k in range(sections + 1):
            yield "C", f"{p}{k}", _earth(k), C_F / (2 if k in (0, sections) else 1)
        yield "R", f"{p}{sections}", _earth(sections), LOAD_OHM


def pulsim(sections, steps):
    """It stores every unknown, so it is asked for each 100th step only."""
    import pulsim

    builder = pulsim.CircuitBuilder()
    add = {"R": builder.add_resistor, "L": builder.add_inductor, "C": builder.add_capacitor}
    for k, p in enumerate("abc"):
        angle = np.pi / 2 - 2 * np.pi * k / 3
        builder.add_sine_voltage_source(f"V{p}", f"s{p}", "0", 0.0, PEAK_V, 50.0, angle)
    for k, (kind, near, far, value) in enumerate(_uncoupled_branches(sections)):
        add[kind](f"{kind}{k}", near, far, value)
    builder.add_switch("F1", f"a{sections // 2}", _earth(sections // 2), 1 / FAULT_OHM, 1e-15)
    healthy, faulted = pulsim.SwitchStateMask(1), pulsim.SwitchStateMask(1)
    faulted.set(0, True)
    # Its compiled schedule, over a period longer than the run, is quicker than a Python function.
    change = (fault_step(steps) + 0.5) / (2 * steps)
    schedule = pulsim.NativeMultiMaskPwm(2 * steps * STEP_S, [change, 1.0], [healthy, faulted])

    started = time.perf_counter()
    result = pulsim.simulate(
        builder,
        steps * STEP_S,
        STEP_S,
        switch_fn=schedule,
        store_every=100,
        auto_regularize=False,
    )
    seconds = time.perf_counter() - started
    voltages = [
        np.array(result.v(f"{p}{k}")) - (np.array(result.v(_earth(k))) if k else 0)
        for k in recorded(sections)
        for p in "abc"
    ]
    return seconds, np.array(result.times), np.column_stack(voltages)


def _dpsim_system(sections):
    """Plain R, L and C, since DPsim's own pi line adds 1e-6 S to earth."""
    import dpsimpy

    ph3, earth, quiet = dpsimpy.emt.ph3, dpsimpy.emt.SimNode.gnd, dpsimpy.LogLevel.off
    nodes, parts = [], []

    def node():
        nodes.append(dpsimpy.emt.SimNode(f"n{len(nodes)}", dpsimpy.PhaseType.ABC))
        return nodes[-1]

    def part(kind, ends, *values):
        parts.append(kind(f"p{len(parts)}", quiet))
        parts[-1].set_parameters(*values)
        parts[-1].connect(ends)
        return parts[-1]

    def series(near, z):
        middle, far = node(), node()
        part(ph3.Resistor, [near, middle], z.real)
        part(ph3.Inductor, [middle, far], z.imag / OMEGA)
        return far

    emf = node()
    part(ph3.VoltageSource, [earth, emf], 22e3 * np.exp(-2j * np.pi / 3 * np.c_[0:3]), 50)
    buses = [series(emf, Z_SOURCE * np.eye(3))]
    for _ in range(sections):
        buses.append(series(buses[-1], Z1 * np.eye(3) + Z_EARTH))
    for k, bus in enumerate(buses):
        part(ph3.Capacitor, [bus, earth], C_F / (2 if k in (0, sections) else 1) * np.eye(3))
    part(ph3.Resistor, [buses[-1], earth], LOAD_OHM * np.eye(3))
    states = 1e15 * np.eye(3), np.diag([FAULT_OHM, 1e15, 1e15])
    fault = part(ph3.Switch, [buses[sections // 2], earth], *states)
    return dpsimpy.SystemTopology(50, nodes, parts), buses, fault


@contextlib.contextmanager
def _silenced():
    """DPsim prints from C++ whatever its log level."""
    kept = [os.dup(1), os.dup(2)]
    with Path(os.devnull).open("w") as nowhere:
        for number in (1, 2):
            os.dup2(nowhere.fileno(), number)
    try:
        yield
    finally:
        for number, copy in enumerate(kept, 1):
            os.dup2(copy, number)
            os.close(copy)


def dpsim(sections, steps):
    """Timed with nothing logged; a second run logs the waveforms."""
    import dpsimpy

    def run(logged):
        system, buses, fault = _dpsim_system(sections)
        simulation = dpsimpy.Simulation("feeder", dpsimpy.LogLevel.off)
        simulation.set_system(system)
        simulation.set_domain(dpsimpy.Domain.EMT)
        simulation.set_time_step(STEP_S)
        simulation.set_final_time(steps * STEP_S)
        simulation.set_direct_solver_implementation(dpsimpy.DirectLinearSolverImpl.KLU)
        fault_s = (fault_step(steps) + 1) * STEP_S
        simulation.add_event(dpsimpy.event.SwitchEvent3Ph(fault_s, fault, True))
        if logged:
            logger = dpsimpy.Logger("feeder")
            for order, k in enumerate(recorded(sections)):
                logger.log_attribute(f"v{order}", "v", buses[k])
            simulation.add_logger(logger)
        simulation.start()
        end_s, step = (steps + 0.5) * STEP_S, simulation.next
        started = time.perf_counter()
        while step() < end_s:
            pass
        seconds = time.perf_counter() - started
        simulation.stop()
        return seconds

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), _silenced():
        dpsimpy.Logger.set_log_dir(folder)
        seconds, _ = run(logged=False), run(logged=True)
        table = np.loadtxt("feeder.csv", delimiter=",", skiprows=1)
    return seconds, STEP_S * np.round(table[:, 0] / STEP_S), table[:, 1:]


def ngspice(sections, steps):
    """It picks its own steps, of at most the benchmark's, so its ringing differs in phase."""
    fault_s, place = (fault_step(steps) + 0.5) * STEP_S, sections // 2
    probes = [
        f"v({p}{k},{_earth(k)})" if k else f"v({p}0)" for k in recorded(sections) for p in "abc"
    ]
    saved = [f"{p}{k}" for k in recorded(sections) for p in "abce" if k or p != "e"]
    cards = [
        "feeder",
        *(f"V{p} s{p} 0 SIN(0 {PEAK_V} 50 0 0 {90 - 120 * k})" for k, p in enumerate("abc")),
        *(
            f"{kind}{k} {a} {b} {v}"
            for k, (kind, a, b, v) in enumerate(_uncoupled_branches(sections))
        ),
        f"SF a{place} {_earth(place)} gate 0 pole",
        f"Vgate gate 0 PWL(0 0 {fault_s - STEP_S / 2} 0 {fault_s + STEP_S / 2} 1)",
        f".model pole SW(VT=0.5 RON={FAULT_OHM} ROFF=1e12)",
        ".options trtol=1e6",  # so that it keeps to the longest step allowed
        ".control",
        "set wr_singlescale",
        f"save {' '.join(saved)}",
        f"tran {STEP_S} {steps * STEP_S} 0 {STEP_S} uic",
        "rusage trantime",
        f"wrdata out.txt {' '.join(probes)}",
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "deck.cir").write_text("\n".join(cards) + "\n")
        command = ["ngspice", "-b", "deck.cir"]
        done = subprocess.run(
            command, cwd=folder, check=True, capture_output=True, text=True, timeout=120
        )
        table = np.loadtxt(Path(folder) / "out.txt")
    seconds = float(done.stdout.partition("Transient analysis time = ")[2].split()[0])
    return seconds, table[:, 0], table[:, 1:]
