"""The networks that the benchmarks run, as case tables."""

import random

STEP_S = 10e-6
Z1, Z0, C_F = 0.432 + 0.431j, 0.58 + 1.5j, 9.95e-9  # for each km
Z_SOURCE, LOAD_OHM, FAULT_OHM = 0.025 + 1.5j, 22**2 / 2, 20.0


def recorded(buses):
    """The numbers of the three recorded buses: the source, the fault and the end."""
    return [0, buses // 2, buses]


def fault_step(steps):
    """The last step before the fault."""
    return steps // 3


def _line(near, far, length_km, model):
    return {
        "buses": [f"B{near}", f"B{far}"],
        "length_km": length_km,
        "model": model,
        "r1_ohm_per_km": Z1.real,
        "x1_ohm_per_km": Z1.imag,
        "c1_nf_per_km": C_F * 1e9,
        "r0_ohm_per_km": Z0.real,
        "x0_ohm_per_km": Z0.imag,
        "c0_nf_per_km": C_F * 1e9,
    }


def _frame(last, steps):
    ohms = {"r1_ohm": Z_SOURCE.real, "x1_ohm": Z_SOURCE.imag}
    ohms |= {"r0_ohm": Z_SOURCE.real, "x0_ohm": Z_SOURCE.imag}
    fault = {"bus": f"B{last // 2}", "phases": "a", "r_ohm": FAULT_OHM}
    simulation = {"step_us": STEP_S * 1e6, "duration_s": steps * STEP_S}
    return {
        "simulation": simulation | {"start": "zero", "switching": "on_step"},
        "output": {"buses": [f"B{k}" for k in recorded(last)]},
        "bus": {f"B{k}": {"un_kv": 22} for k in range(last + 1)},
        "source": {"supply": {"bus": "B0", **ohms}},
        "load": {"end": {"bus": f"B{last}", "p_mw": 2, "connection": "earthed_star"}},
        "fault": {"F1": fault | {"start_s": fault_step(steps) * STEP_S}},
    }


def feeder(sections, steps):
    """A chain of 1 km pi sections, each an element of its own."""
    lines = {f"L{k}": _line(k, k + 1, 1.0, "pi") for k in range(sections)}
    return _frame(sections, steps) | {"line": lines}


def uneven_feeder(sections, steps):
    """The same with no two sections alike, so that nothing is gained from repeated values."""
    draw = random.Random(1)
    lines = {f"L{k}": _line(k, k + 1, draw.uniform(0.5, 1.5), "pi") for k in range(sections)}
    return _frame(sections, steps) | {"line": lines}


def branched(buses, steps):
    """A random tree of pi sections, with a loaded Dyn1 transformer at every third bus."""
    draw, last = random.Random(2), buses * 3 // 4
    tables = _frame(last, steps) | {"line": {}, "transformer": {}}
    for k in range(1, last + 1):
        near = k - 1 if draw.random() < 0.7 else draw.randrange(k)
        tables["line"][f"L{k}"] = _line(near, k, draw.uniform(0.3, 2), "pi")
        if k % 3 == 0:
            tables["bus"][f"LV{k}"] = {"un_kv": 0.4}
            ends = [f"B{k}", f"LV{k}"]
            tables["transformer"][f"T{k}"] = {"buses": ends, "type": "23/0.408 kV 630 kVA"}
            power = {"p_mw": draw.uniform(0.01, 0.05), "q_mvar": 0.01}
            tables["load"][f"D{k}"] = {"bus": ends[1], "connection": "earthed_star", **power}
    return tables


def meshed(buses, steps):
    """A ring with a chord at every other bus, all Bergeron lines of 6 to 20 km."""
    draw = random.Random(3)
    links = [(k, (k + 1) % buses) for k in range(buses)]
    links += [(k, (k + draw.randrange(2, 9)) % buses) for k in range(0, buses, 2)]
    lines = {f"L{k}": _line(*ends, draw.uniform(6, 20), "bergeron") for k, ends in enumerate(links)}
    return _frame(buses - 1, steps) | {"line": lines}
