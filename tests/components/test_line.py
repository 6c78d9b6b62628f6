import cmath

import numpy as np
import pytest

import emtsim
from tests.build import ENGINES, OMEGA, OVERHEAD, PHASE_V, case, fault, line, source

IDEAL = {"S": source("A", 0j, 0j)}
NO_CAPACITANCE = {"c1_nf_per_km": 0, "c0_nf_per_km": 0}


def test_a_100_m_cable_and_a_300_km_line_work_at_one_step_and_auto_says_what_it_picked():
    cable = {"buses": ["A", "B"], "length_km": 0.1, "type": "22-AXEKVCEY 120"}
    lines = {"K": cable, "L": line("B", "C", 300)}
    tables = {
        "source": {"S": source("A")},
        "line": lines,
        "fault": {"F": fault("C", "a", 10.0, 0.01)},
    }
    validation = emtsim.validate(case("A B C", 50, 0.5, **tables), tolerance_percent=0.02)
    assert validation.passed
    notes = "\n".join(validation.transient.notes)
    assert "line.K: modelled as 1 pi section" in notes
    assert "line.L: modelled as Bergeron in 11 segments" in notes


def test_a_delay_of_a_few_steps_does_not_shift_a_resonant_neutral():
    """With linear interpolation this 2.5-step delay puts the neutral voltage out by over 1 %."""
    lossless = {
        "r1_ohm_per_km": 0,
        "r0_ohm_per_km": 0,
        "x0_ohm_per_km": 0.431,
        "c0_nf_per_km": 9.947,
    }
    coil = {"equipment": "S", "bus": "A", "detuning_percent": 0, "r_parallel_ohm": 2e6}
    tables = {"line": {"L": line("A", "B", 13.5, model="bergeron", **lossless)}}
    tables |= {"petersen_coil": {"coil": coil}, "fault": {"F": fault("B", "a", 2e6)}}
    checked = case("A B", source=IDEAL, **tables)
    found, expected = (abs(solve(checked)["coil.u"]) for solve in reversed(ENGINES))
    assert expected == pytest.approx(PHASE_V / 2, rel=1e-3)
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("solve", ENGINES)
@pytest.mark.parametrize("at_km", [0, 3.7, 10])
def test_a_fault_along_a_line_sees_that_much_of_it(solve, at_km):
    tables = {"source": {"S": source("A")}, "line": {"L": line("A", "B", 10, **NO_CAPACITANCE)}}
    phasors = solve(
        case("A B", fault={"F": fault(None, "a", 2.0, line="L", at_km=at_km)}, **tables)
    )
    loop = 2 * (0.1 + 1.5j) + 0.2 + 1.2j + at_km * (2 * (0.432 + 0.431j) + 0.59 + 1.05j) + 3 * 2
    assert phasors["F.ia"] == pytest.approx(3 * PHASE_V / loop, rel=1e-5)
    assert phasors["L.A.ia"] == pytest.approx(phasors["F.ia"])
    assert abs(phasors["L.B.ia"]) < 1e-8


@pytest.mark.parametrize("solve", ENGINES)
@pytest.mark.parametrize("sections", [1, 4])
def test_pi_sections_are_exactly_that_in_both_engines(solve, sections):
    z, y = 400 / sections * (0.432 + 0.431j), 400j / sections * OMEGA * 9.947e-9
    chain = np.linalg.matrix_power(
        [[1 + z * y / 2, z], [y + z * y * y / 4, 1 + z * y / 2]], sections
    )
    checked = case(
        "A B", source=IDEAL, line={"L": line("A", "B", 400, model="pi", sections=sections)}
    )
    assert solve(checked)["B.u1"] == pytest.approx(PHASE_V / chain[0, 0], rel=1e-5)


@pytest.mark.parametrize("solve", ENGINES)
def test_shunt_conductance_counts(solve):
    gamma = cmath.sqrt((0.432 + 0.431j) * (2e-6 + 1j * OMEGA * OVERHEAD["c1_nf_per_km"] * 1e-9))
    checked = case("A B", source=IDEAL, line={"L": line("A", "B", 200, g1_us_per_km=2)})
    assert solve(checked)["B.u1"] == pytest.approx(PHASE_V / cmath.cosh(200 * gamma), rel=2e-5)


def test_bergeron_is_refused_where_the_step_is_too_long_for_it():
    checked = case("A B", source=IDEAL, line={"L": line("A", "B", 1, model="bergeron")})
    with pytest.raises(emtsim.InputError, match=r"line.L.model: .* 3.69 us.*shorten step_us"):
        emtsim.simulate(checked)
