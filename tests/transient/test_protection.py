import numpy as np
import pytest

import emtsim
from tests import build
from tests.build import PHASE_V


def feeder(duration_s, multiple=5, relay=None, fault=None, **tables):
    """A resistive fault at 0.1 s, whose current is a multiple of the relay's 100 A."""
    place = {"bus": "MV", "branch": "Q", "pickup_a": 100, "trips": ["Q"]}
    return build.case(
        "MV head",
        step_us=100,
        duration_s=duration_s,
        source={"grid": build.source("MV", 0j, 0j)},
        breaker={"Q": {"buses": ["MV", "head"], "opening_s": 0.04}},
        load={"town": {"bus": "head", "p_mw": 1e-4, "connection": "earthed_star"}},
        fault={"F": build.fault("head", "a", PHASE_V / 100 / multiple, 0.1, **fault or {})},
        overcurrent_relay={"R": place | (relay or {"delay_s": 0.1})},
        **tables,
    )


def times(result, name, action, phase=None):
    return [
        e.time_s
        for e in result.events
        if e.element.endswith(f".{name}") and e.action == action and phase in (None, e.phase)
    ]


@pytest.mark.parametrize("measures", ["phase", "residual"])
def test_definite_time(measures):
    result = emtsim.simulate(feeder(0.5, relay={"delay_s": 0.25, "measures": measures}))
    # The DFT of the part of a cycle that has the fault in it, by its integral.
    angle = np.linspace(0, 2 * np.pi, 20001)
    seen = 5 * np.abs(angle + (1 - np.exp(-2j * angle)) / 2j) / (2 * np.pi)
    pickup_s = 0.1 + angle[np.argmax(seen > 1)] / build.OMEGA
    assert times(result, "R", "picked up") == pytest.approx([pickup_s], abs=1.5e-4)
    assert times(result, "R", "tripped") == pytest.approx([pickup_s + 0.25], abs=1.5e-4)
    # The first current zero after the breaker's own 40 ms.
    assert times(result, "Q", "opened", "a") == pytest.approx([0.395], abs=1e-6)
    assert [e.time_s for e in result.events] == sorted(e.time_s for e in result.events)


@pytest.mark.parametrize(
    ("curve", "multiple", "seconds"),
    [
        ("standard_inverse", 2, 10.029),
        ("standard_inverse", 10, 2.971),
        ("very_inverse", 5, 3.375),
        ("extremely_inverse", 5, 3.333),
        ("long_time_inverse", 10, 13.333),
    ],
)
def test_inverse_time_as_iec_60255_tabulates_it(curve, multiple, seconds):
    tables = feeder(3, multiple, {"curve": curve, "tms": 0.2}).to_dict()
    tables["fault"]["F"]["start_s"] = 0  # so that the DFT has no cycle to fill
    result = emtsim.simulate(emtsim.load_case(tables))
    assert times(result, "R", "tripped") == pytest.approx([0.2 * seconds], abs=3e-4)


def test_a_relay_resets_if_the_fault_ends_in_time_and_ignores_less_than_its_setting():
    result = emtsim.simulate(feeder(0.4, fault={"end_s": 0.15}))
    assert [e.action for e in result.events] == ["started", "picked up", "cleared", "reset"]
    assert len(emtsim.simulate(feeder(0.4, multiple=0.98)).events) == 1


def test_a_recloser_spends_its_shots_on_a_permanent_fault_and_locks_out():
    recloser = {"AR": {"breaker": "Q", "dead_times_s": [0.3, 0.5]}}
    result = emtsim.simulate(feeder(2, recloser=recloser))
    last_opened = np.reshape(times(result, "Q", "opened"), (3, 3)).max(axis=1)
    assert times(result, "Q", "closed", "a") == pytest.approx(
        last_opened[:2] + np.array([0.3, 0.5])
    )
    assert times(result, "AR", "locked out") == pytest.approx([last_opened[2]], abs=2e-4)


def test_a_recloser_restores_supply_after_a_passing_fault():
    recloser = {"AR": {"breaker": "Q", "dead_times_s": [0.3]}}
    validation = emtsim.validate(feeder(1, fault={"end_s": 0.3}, recloser=recloser))
    assert validation.passed
    assert abs(validation.transient["head.ua"]) == pytest.approx(PHASE_V)


@pytest.mark.parametrize("start_s", [0.04, 0.0425, 0.045])
@pytest.mark.parametrize("method", ["wattmetric", "transient"])
def test_only_the_faulted_feeders_directional_relay_trips(method, start_s):
    setting = {"bus": "MV", "method": method, "pickup_percent": 30, "pickup_a": 0.4, "delay_s": 0.1}
    tables = build.shipped("earth_fault_compensated", {"fault.F1.start_s": start_s}).to_dict()
    tables["earth_fault_relay"] = {
        f"on_{line}": setting | {"branch": line} for line in ("V1", "K1")
    }
    result = emtsim.simulate(emtsim.load_case(tables, {"simulation.duration_s": 0.5}))
    assert times(result, "on_V1", "tripped")
    assert not times(result, "on_K1", "tripped")


def test_a_residual_voltage_relay_switches_in_the_auxiliary_resistor():
    tables = build.shipped("earth_fault_compensated").to_dict()
    tables["earthing"] = {
        "aux": {"equipment": "zigzag", "bus": "MV", "r_ohm": 1e3, "closed": False}
    }
    relay = {"bus": "MV", "pickup_percent": 30, "delay_s": 0.2, "closes": ["aux"]}
    case = emtsim.load_case(tables | {"residual_voltage_relay": {"U0": relay}})
    result = emtsim.simulate(case)
    (picked_up_s,) = times(result, "U0", "picked up")
    assert times(result, "aux", "closed") == pytest.approx([picked_up_s + 0.2])
    assert emtsim.validate(case).passed


def test_an_earth_fault_develops_into_a_cross_country_fault_and_is_half_cleared():
    result = emtsim.simulate(build.shipped("developing_fault"))
    restrike_s, (flashover_s,) = times(result, "F1", "started")[1], times(result, "F2", "started")
    assert restrike_s < flashover_s < restrike_s + 0.005
    assert len(times(result, "Q2", "opened")) == 3
    assert not times(result, "R1", "tripped")
    phasors = result.phasors(at_s=0.39)
    assert abs(phasors["F2.ic"]) < 1e-6 < 1 < abs(phasors["F1.ia"]) < 20


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"overcurrent_relay.R1.trips": ["Q3"]}, "R1.trips: no breaker, switch or earthing 'Q3'"),
        ({"overcurrent_relay.R1.branch": "V1"}, "R1.branch: no 'V1' at bus MV"),
        ({"overcurrent_relay.R1.curve": "very_inverse"}, "takes tms, and no delay_s"),
        ({"fault.F2.burn_s": 1}, "F2.burn_s: goes with restrike_kv"),
        ({"fault.F2.arc_v": 900}, "arc_time_constant_us"),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(emtsim.InputError, match=words):
        build.shipped("developing_fault", change)
