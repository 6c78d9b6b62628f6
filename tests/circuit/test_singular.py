"""Networks whose equations are singular as written. Both engines must treat them alike."""

import pytest

import emtsim
from tests.build import ENGINES, OMEGA, PHASE_V, between, case, fault, line, source

both = pytest.mark.parametrize("solve", ENGINES)


@both
def test_a_bolted_fault_on_an_ideal_source_names_both(solve):
    checked = case("A", source={"S": source("A", 0j, 0j)}, fault={"F": fault("A", "a", 0.0, 0.01)})
    with pytest.raises(emtsim.InputError, match=r"source.S and fault.F: an ideal source is short"):
        solve(checked)


@both
def test_parallel_breakers_share_their_current(solve):
    breakers = {name: {"buses": ["A", "B"]} for name in ("Q1", "Q2")}
    load = {"D": {"bus": "B", "p_mw": 3.0}}
    phasors = solve(case("A B", source={"S": source("A", 0j, 0j)}, breaker=breakers, load=load))
    assert phasors["Q1.A.ia"] == pytest.approx(0.5e6 / PHASE_V)
    assert any("breaker.Q1 and breaker.Q2: a loop" in note for note in phasors.notes)


@both
def test_a_bus_behind_an_open_breaker_is_dead_and_has_no_asymmetry(solve):
    breaker = {"Q": {"buses": ["A", "B"], "closed": False}}
    phasors = solve(case("A B", source={"S": source("A")}, breaker=breaker))
    assert phasors.to_dict()["buses"]["B"]["unbalance_percent"] is None
    assert any("nothing fixes the voltage at bus B" in note for note in phasors.notes)


@both
def test_an_isolated_network_without_capacitance_takes_an_earth_fault_without_current(solve):
    tables = {
        "source": {"S": source("A", earthed=False)},
        "fault": {"F": fault("B", "a", 5.0, 0.01)},
    }
    lines = {"L": line("A", "B", 5, c1_nf_per_km=0, c0_nf_per_km=0)}
    phasors = solve(case("A B", line=lines, **tables))
    assert phasors["A.u0"] == pytest.approx(-PHASE_V)
    assert abs(phasors["F.ia"]) < 1e-8


@both
def test_a_current_source_with_no_return_path_is_refused(solve):
    tables = {
        "current_source": {"J": between("x", "earth", i_a=1.0)},
        "resistor": {"R": between("x", "y", r_ohm=1.0)},
    }
    with pytest.raises(emtsim.InputError, match=r"current_source.J: its current has no return"):
        solve(case(**tables))


def test_a_resistance_too_small_to_solve_with_is_refused_not_rounded():
    tables = {
        "source": {"S": source("A")},
        "fault": {"F": fault("A", "bc", 1e-13, 0.01, earth=False)},
    }
    with pytest.raises(emtsim.InputError, match=r"fault.F: its impedance is too small.*write 0"):
        emtsim.simulate(case("A", **tables))


def test_a_lossless_resonance_has_no_steady_state():
    tables = {
        "voltage_source": {"V": between("x", "earth", u_v=1.0)},
        "inductor": {"L": between("x", "y", inductance_h=1.0)},
        "capacitor": {"C": between("y", "earth", capacitance_uf=1e6 / OMEGA**2)},
    }
    with pytest.raises(emtsim.InputError, match="resonates without losses"):
        emtsim.solve_phasors(case(**tables))
