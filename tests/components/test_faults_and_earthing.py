"""The textbook connections of the sequence networks, which both engines must give."""

import numpy as np
import pytest

from tests.build import ENGINES, OMEGA, PHASE_V, between, case, fault, line, shipped, source

pytestmark = pytest.mark.parametrize("solve", ENGINES)
Z1, Z0, A = 0.3 + 2j, 1 + 5j, np.exp(2j * np.pi / 3)
SOURCE = {"S": source("A", Z1, Z0)}
CAPACITORS = {f"C{p}": between(f"A.{p}", "earth", capacitance_uf=2.0) for p in "abc"}


def close_to(value):
    return pytest.approx(value, rel=2e-5, abs=1e-7)


@pytest.mark.parametrize(("phase", "turn"), [("a", 1), ("L2", A**2), ("C", A)])
def test_one_phase_to_earth(solve, phase, turn):
    phasors = solve(case("A", source=SOURCE, fault={"F": fault("A", phase, 1.0, r_earth_ohm=2.0)}))
    assert phasors["F.i0"] == close_to(turn * PHASE_V / (2 * Z1 + Z0 + 9))


def test_two_phases(solve):
    phasors = solve(case("A", source=SOURCE, fault={"F": fault("A", "bc", 1.0, earth=False)}))
    assert phasors["F.ib"] == close_to(-1j * 22e3 / (2 * Z1 + 2))


def test_two_phases_to_earth(solve):
    phasors = solve(case("A", source=SOURCE, fault={"F": fault("A", "bc", 1.0, r_earth_ohm=2.0)}))
    assert phasors["F.i1"] == close_to(PHASE_V / (Z1 + 1 + 1 / (1 / (Z1 + 1) + 1 / (Z0 + 7))))


def test_one_open_pole(solve):
    load = {"D": {"bus": "B", "p_mw": 4.84, "connection": "earthed_star"}}
    breaker = {"Q": {"buses": ["A", "B"], "closed": False, "phases": "a"}}
    phasors = solve(case("A B", source=SOURCE, load=load, breaker=breaker))
    z1, z0 = Z1 + 100, Z0 + 100
    assert phasors["Q.A.i1"] == close_to(PHASE_V / (z1 + 1 / (1 / z1 + 1 / z0)))
    assert phasors["Q.A.ia"] == close_to(0)


@pytest.mark.parametrize("name", ["one_line", "two_lines", "both_ends"])
def test_the_double_earth_faults_of_iec_60909_3(solve, name):
    """I = 3 Un / |Z|, where each layout has its own sum of sequence impedances."""
    z1, z0 = 0.432 + 0.431j, 0.59 + 1.05j
    west, east = (22**2 / mva * (0.1 + 1j) / abs(0.1 + 1j) for mva in (300, 200))
    z_d, z_e, z_f = west + 6 * z1, east + 5 * z1, 9 * z1
    loop = {
        "one_line": 6 * z_d + 2 * z_f + 9 * z0,
        "two_lines": 6 * west + 2 * 21 * z1 + 21 * z0,
        "both_ends": (6 * z_d * z_e + 2 * z_f * (z_d + z_e)) / (z_d + z_e + z_f) + 9 * z0,
    }[name]
    lines = ["V1", "V2"] if name == "two_lines" else ["V1"]
    no_capacitance = {f"line.{n}.c{s}_nf_per_km": 0 for n in lines for s in (0, 1)}
    phasors = solve(shipped(f"double_fault_{name}", no_capacitance))
    assert abs(phasors["F1.ib"]) == close_to(3 * 22e3 / abs(loop))


def test_an_isolated_network_carries_its_capacitive_current(solve):
    tables = {"source": {"S": source("A", 0j, earthed=False)}, "capacitor": CAPACITORS}
    phasors = solve(case("A", fault={"F": fault("A", "a")}, **tables))
    assert phasors["F.ia"] == close_to(3j * OMEGA * 2e-6 * PHASE_V)


@pytest.mark.parametrize(
    ("size", "coil_a"),
    [
        ({"inductance_h": 2.0}, PHASE_V / OMEGA / 2),
        ({"current_a": 30}, 30),
        ({"detuning_percent": 20}, 1.2 * 6e-6 * OMEGA * PHASE_V),
    ],
)
def test_a_coil_leaves_the_residual_current(solve, size, coil_a):
    coil = {"coil": {"equipment": "S", "bus": "A", "r_parallel_ohm": 1e4, **size}}
    tables = {"source": {"S": source("A", 0j, 0j)}, "capacitor": CAPACITORS, "petersen_coil": coil}
    phasors = solve(case("A", 5, fault={"F": fault("A", "a")}, **tables))
    assert phasors["F.ia"] == close_to(PHASE_V / 1e4 + 1j * (6e-6 * OMEGA * PHASE_V - coil_a))


def test_zero_detuning_allows_for_the_earthing_transformer_and_counts_only_its_own_network(solve):
    tables = {
        "source": {"S": source("A", 0j, earthed=False)},
        "earthing_transformer": {"Z": {"bus": "A", "r0_ohm": 0, "x0_ohm": 150}},
        "petersen_coil": {"coil": {"equipment": "Z", "bus": "A", "detuning_percent": 0}},
        "breaker": {"Q": {"buses": ["A", "B"], "closed": False}},
        "line": {"L": line("B", "C", 50)},
    }
    phasors = solve(case("A B C", capacitor=CAPACITORS, fault={"F": fault("A", "a")}, **tables))
    assert abs(phasors["F.ia"]) < 1e-3 < 20 < abs(phasors["coil.i"])


@pytest.mark.parametrize("level", [{"ik_ka": 10}, {"sk_mva": 220 * 3**0.5}])
def test_a_source_delivers_its_short_circuit_level(solve, level):
    feeder = {"S": {"bus": "A", "u_kv": 23, "r_x": 0.2, "x0_x1": 3, "r0_x0": 0.2, **level}}
    three, one = (solve(case("A", source=feeder, fault={"F": fault("A", p)})) for p in ("abc", "a"))
    assert three["F.ia"] == close_to(1e4 * abs(0.2 + 1j) / (0.2 + 1j))
    assert one["F.ia"] == close_to(three["F.ia"] * 3 / 5)


@pytest.mark.parametrize("connection", ["delta", "star", "earthed_star"])
@pytest.mark.parametrize(("p_mw", "q_mvar"), [(2, 1), (2, -1), (0, 1), (0, 0)])
def test_a_load_draws_its_power_at_nominal_voltage(solve, connection, p_mw, q_mvar):
    load = {"D": {"bus": "A", "p_mw": p_mw, "q_mvar": q_mvar, "connection": connection}}
    tables = {"source": {"S": source("A", 0j, earthed=False)}, "fault": {"F": fault("A", "a")}}
    phasors = solve(case("A", load=load, **tables))
    current_a = complex(p_mw, -q_mvar) * 1e6 / 3 / PHASE_V
    assert phasors["D.A.i1"] == close_to(current_a)
    assert phasors["D.A.i0"] == close_to(-current_a * (connection == "earthed_star"))
