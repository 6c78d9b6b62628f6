"""Short ways to write cases in tests."""

from pathlib import Path

import emtsim

CASES = Path(__file__).parents[1] / "cases"
DATA = Path(__file__).parents[2] / "shared" / "data"  # other people's files, where they are present
OMEGA = 100 * 3.141592653589793
PHASE_V = 22e3 / 3**0.5
OVERHEAD = {
    "r1_ohm_per_km": 0.432,
    "x1_ohm_per_km": 0.431,
    "c1_nf_per_km": 9.947,
    "r0_ohm_per_km": 0.59,
    "x0_ohm_per_km": 1.05,
    "c0_nf_per_km": 6.0,
}


def shipped(name, overrides=None):
    return emtsim.load_case(CASES / f"{name}.toml", overrides)


def case(
    buses=None, step_us=20, duration_s=0.04, start="steady", switching="interpolated", **tables
):
    """`buses` is a string of 22 kV buses, or a dictionary of voltages."""
    levels = dict.fromkeys(buses.split(), 22) if isinstance(buses, str) else buses or {}
    simulation = {
        "step_us": step_us,
        "duration_s": duration_s,
        "start": start,
        "switching": switching,
    }
    bus = {name: {"un_kv": un_kv} for name, un_kv in levels.items()}
    return emtsim.load_case({"simulation": simulation, "bus": bus, **tables})


def source(bus, z1=0.1 + 1.5j, z0=0.2 + 1.2j, **more):
    ohms = {"r1_ohm": z1.real, "x1_ohm": z1.imag, "r0_ohm": z0.real, "x0_ohm": z0.imag}
    return {"bus": bus, **ohms, **more}


def line(near, far, length_km, **more):
    return {"buses": [near, far], "length_km": length_km, **OVERHEAD, **more}


def fault(bus, phases, r_ohm=0.0, start_s=0.0, **more):
    place = {"bus": bus} if bus else {}
    return {**place, "phases": phases, "r_ohm": r_ohm, "start_s": start_s, **more}


def between(first, second, **values):
    return {"nodes": [first, second], **values}


def transient_phasors(checked):
    return emtsim.simulate(checked).phasors()


ENGINES = (emtsim.solve_phasors, transient_phasors)
