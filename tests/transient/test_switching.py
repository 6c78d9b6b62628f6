import numpy as np
import pytest

import emtsim
from tests.build import OMEGA, between, case, fault, line, source


def _inductor(switching="interpolated", **switch):
    tables = {
        "voltage_source": {"V": between("feed", "earth", u_v=1000.0, angle_deg=17.0)},
        "switch": {"S": between("feed", "top", open_s=[0.0101], **switch)},
        "inductor": {"L": between("top", "earth", inductance_h=0.1)},
    }
    return emtsim.simulate(case(step_us=50, switching=switching, **tables))


@pytest.mark.parametrize("chop", [False, True])
def test_an_interrupted_inductor_shows_no_chatter(chop):
    result = _inductor(chop=chop)
    (event,) = result.events
    assert event.time_s == pytest.approx(0.0101 if chop else 0.02 - 17 / 360 / 50, abs=1e-8)
    assert np.abs(result["L.u"][result.time_s > event.time_s + 1e-9]).max() < 1e-6


def test_on_step_is_the_plain_trapezoidal_rule_and_chatters():
    result = _inductor("on_step")
    assert result.events[0].time_s == pytest.approx(0.0191)
    tail = result["L.u"][-4:]
    assert abs(tail[0]) > 100
    np.testing.assert_allclose(tail[1:], -tail[:-1])


@pytest.mark.parametrize("start_s", [0.01, 0.010003, 0.0100199])
def test_a_bolted_fault_across_a_capacitor_leaves_no_spike_or_chatter(start_s):
    tables = {
        "source": {"S": source("A", 10 + 0j, 10 + 0j)},
        "capacitor": {"C": between("A.a", "earth", capacitance_uf=1.0)},
        "fault": {"F": fault("A", "a", 0.0, start_s)},
    }
    result = emtsim.simulate(case("A", **tables))
    after = result.time_s > start_s + 1e-9
    assert np.abs(result["C.i"][after]).max() < 1e-6
    exact = 22e3 * np.sqrt(2 / 3) / 10 * np.cos(OMEGA * result.time_s[after])
    np.testing.assert_allclose(result["F.ia"][after], exact, atol=0.05)


def test_damping_at_an_event_leaves_a_true_oscillation_its_size():
    """Two plain Euler half steps would take 5 % of this tank's energy; it has 20 steps a period."""
    tables = {
        "capacitor": {"C": between("top", "earth", capacitance_uf=4.0, initial_v=100.0)},
        "inductor": {"L": between("top", "earth", inductance_h=0.001)},
        "switch": {"S": between("other", "earth", closed=False, close_s=[0.001])},
        "resistor": {"R": between("other", "earth", r_ohm=1.0)},
    }
    result = emtsim.simulate(case(duration_s=0.002, start="zero", **tables))
    energy = 4e-6 * result["C.u"] ** 2 + 0.001 * result["L.i"] ** 2
    assert energy[-1] / energy[10] == pytest.approx(1, abs=0.005)


def _feeder(**breaker):
    load = {"bus": "B", "p_mw": 3.0, "q_mvar": 4.0, "connection": "earthed_star"}
    tables = {"source": {"S": source("A", 0j, 0j)}, "load": {"D": load}}
    return case("A B", duration_s=0.1, breaker={"Q": {"buses": ["A", "B"], **breaker}}, **tables)


def test_each_pole_opens_at_its_own_current_zero():
    result = emtsim.simulate(_feeder(open_s=[0.02]))
    zeros_s = {
        p: 0.02 + (np.arctan2(4, 3) + np.pi / 2 + 2 * np.pi * k / 3) % np.pi / OMEGA
        for k, p in enumerate("abc")
    }
    assert {e.phase: e.time_s for e in result.events} == pytest.approx(zeros_s, abs=1e-7)
    assert np.abs(result["B.ua"][result.time_s > 0.031]).max() < 1e-6


def test_a_breaker_recloses_and_a_close_command_cancels_a_pending_opening():
    result = emtsim.simulate(_feeder(open_s=[0.02, 0.07], close_s=[0.05, 0.07001]))
    assert [e.action for e in result.events] == ["opened"] * 3 + ["closed"] * 3
    assert abs(result.phasors()["B.u1"]) == pytest.approx(22e3 / 3**0.5)


def test_poles_with_no_current_open_at_once():
    tables = {
        "source": {"S": source("A")},
        "breaker": {"Q": {"buses": ["A", "B"], "open_s": [0.01001]}},
    }
    result = emtsim.simulate(case("A B", **tables))
    assert [e.time_s for e in result.events] == pytest.approx([0.01001] * 3)


def test_both_phases_of_an_unearthed_fault_clear_together():
    tables = {
        "source": {"S": source("A")},
        "fault": {"F": fault("A", "bc", 1.0, 0.0, earth=False, end_s=0.01)},
    }
    first, second = emtsim.simulate(case("A", **tables)).events
    assert first.time_s == pytest.approx(second.time_s, abs=1e-10)


def test_two_events_within_one_step_each_get_their_instant():
    faults = {"F1": fault("A", "a", 5.0, 0.010003), "F2": fault("A", "b", 5.0, 0.010011)}
    coarse, fine = (
        emtsim.simulate(case("A", step_us, 0.012, source={"S": source("A")}, fault=faults))
        for step_us in (20, 1)
    )
    for channel in ("F1.ia", "F2.ib"):
        np.testing.assert_allclose(coarse[channel], fine[channel][::20], atol=0.1)


def test_a_direct_current_finds_no_zero_and_the_user_is_told():
    tables = {
        "voltage_source": {"V": between("feed", "earth", dc_v=10.0)},
        "switch": {"S": between("feed", "top", open_s=[0.001])},
        "resistor": {"R": between("top", "earth", r_ohm=5.0)},
    }
    with pytest.warns(UserWarning, match="switch.S: it found no current zero.*chop = true"):
        result = emtsim.simulate(case(start="zero", **tables))
    assert result["R.i"][-1] == pytest.approx(2)


def test_an_opened_line_keeps_its_charge():
    tables = {
        "source": {"S": source("A", 0j, 0j)},
        "breaker": {"Q": {"buses": ["A", "B"], "open_s": [0.011]}},
        "line": {"L": line("B", "C", 30, c0_nf_per_km=9.947)},
    }
    result = emtsim.simulate(case("A B C", duration_s=1.0, **tables))
    assert abs(result["C.ua"][-1]) == pytest.approx(22e3 * np.sqrt(2 / 3), rel=2e-3)
    assert result["C.ua"][-1] == pytest.approx(result["C.ua"][-20000], rel=1e-7)
