from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emtsim
from tests import build
from tests.networks import within

FOUR = build.CASES / "four_transformers.toml"
LOADS = {f"load.D{k}.{key}": v for k in (1, 2, 3) for key, v in (("bus", f"DT{k}"), ("p_mw", 0.4))}


def on(line, at_km, phases, r_ohm=20.0, start_s=0.045, **more):
    return build.fault(None, phases, r_ohm, start_s, line=line, at_km=at_km, **more)


def located(*faults, name="four_transformers", monitors=True, network=None, truth=None, **options):
    healthy = build.shipped(name, {"fault": None} | (network or {}))
    faulted = {"fault": {f"F{k}": fault for k, fault in enumerate(faults)}} | (truth or {})
    result = emtsim.simulate(emtsim.load_case(healthy, faulted))
    phasors = result.phasors()
    buses = [bus for bus in phasors.to_dict()["buses"] if bus.startswith("DT") and monitors]
    readings = {bus: round(phasors.unbalance_percent(bus), 2) for bus in buses}
    return emtsim.locate(healthy, result, "V1", unbalance_percent=readings, **options)


def places(explanation):
    return [(f["phases"], f["line"], round(f["at_km"], 1)) for f in explanation["faults"]]


@pytest.mark.parametrize(
    ("kind", "faults"),
    [
        ("none", []),
        ("earth_fault", [on("V3", 2.5, "c", 8.0)]),
        ("two_phase", [on("V5", 1.0, "ac", 3.0, earth=False)]),
        ("two_phase_earth", [on("V6", 4.0, "bc", 5.0, r_earth_ohm=12.0)]),
        ("three_phase", [on("V1", 0.6, "abc", 2.0)]),
        ("cross_country", [on("V2", 1.5, "c", 0.0), on("V7", 2.2, "a", 70.0, 0.14)]),
        ("cross_country", [on("V3", 1.0, "b"), on("V3", 5.0, "a", 5.0, 0.14)]),
    ],
)
def test_each_kind_is_found_with_its_places_and_resistances(kind, faults):
    found = located(*faults, network=LOADS)
    assert found["kind"] == kind
    assert places(found) == [(f["phases"], f["line"], f["at_km"]) for f in faults]
    assert [f["r_ohm"] for f in found["faults"]] == pytest.approx(
        [f["r_ohm"] for f in faults], abs=0.05
    )
    assert found["inception_s"] == (pytest.approx(0.045, abs=1e-4) if faults else None)


@settings(max_examples=8)
@given(
    st.lists(st.integers(1, 7), min_size=2, max_size=2, unique=True), within(1, 100), within(1, 100)
)
def test_random_cross_country_faults_are_within_50_m(lines, r1_ohm, r2_ohm):
    faults = [on(f"V{lines[0]}", 1.3, "a", r1_ohm), on(f"V{lines[1]}", 0.8, "c", r2_ohm, 0.14)]
    found = sorted(located(*faults, network=LOADS)["faults"], key=lambda fault: fault["phases"])
    assert [f["line"] for f in found] == [f["line"] for f in faults]
    assert [f["at_km"] for f in found] == pytest.approx([1.3, 0.8], abs=0.05)


def test_without_monitors_both_branches_are_listed_and_with_them_one():
    faults = on("V1", 3.0, "a"), on("V7", 2.0, "b", start_s=0.14)
    blind, seeing = located(*faults, monitors=False), located(*faults)
    both = [one for one in [blind, *blind["alternatives"]] if one["kind"] == "cross_country"]
    assert {places(one)[1] for one in both} == {
        ("b", "V6", 2),
        ("b", "V7", 2),
    }
    assert "cannot separate" in blind["warnings"][0]
    assert (places(seeing)[1], seeing["alternatives"]) == (("b", "V7", 2), [])


def test_a_second_fault_on_another_feeder_is_said_to_be_there():
    found = located(on("V3", 3.0, "a"), on("K2", 4.0, "b", start_s=0.14))
    assert (found["kind"], places(found)[0]) == ("cross_country", ("a", "V3", 3))
    assert not found["faults"][1]["on_measured_feeder"]
    assert "not on the measured feeder" in found["warnings"][0]
    assert {"K2", "K3"} <= {places(one)[1][1] for one in [found, *found["alternatives"]]}


def test_a_ring_is_located_too():
    ring = {"line.V8": build.line("P3", "MV", 12)}
    found = located(on("V3", 2.0, "a"), on("V8", 5.0, "b", start_s=0.14), network=ring)
    assert places(found) == [("a", "V3", 2), ("b", "V8", 5)]


def test_a_wrong_case_widens_the_uncertainty_enough_to_hold_the_truth():
    wrong = {f"line.V{k}.x0_ohm_per_km": 1.05 * 1.1 for k in range(1, 8)} | LOADS
    wrong["petersen_coil.coil.inductance_h"] = 0.23
    found = located(on("V1", 4.0, "a"), on("V4", 2.0, "b", start_s=0.14), truth=wrong)
    for fault, distance_km in zip(found["faults"], (4, 13), strict=True):
        assert abs(fault["distance_km"] - distance_km) < fault["uncertainty_km"] < 3


def test_the_faulted_cycles_are_found_though_the_feeder_trips():
    breaker = {"bus.head.un_kv": 22, "breaker.Q": {"buses": ["MV", "head"], "open_s": [0.3]}}
    healthy = build.shipped(
        "four_transformers", LOADS | breaker | {"line.V1.buses": ["head", "P1"]}
    )
    found = emtsim.locate(healthy, emtsim.simulate(healthy), "V1")
    assert 0.2 < found["at_s"] <= 0.301
    assert [f["distance_km"] for f in found["faults"]] == pytest.approx([5, 15], abs=0.05)


@pytest.mark.parametrize(
    ("first", "second", "verdict", "x_ohm", "stops_km"),
    [
        ("P1", "P2", "cross_country", 12.0, 33),
        ("P1", "P1", "one_place", 5.603, 13),
        ("P2", "P2", "one_place", 14.22, 33),
    ],
)
def test_the_three_published_verdicts(first, second, verdict, x_ohm, stops_km):
    found = located(
        build.fault(first, "a", 20.0, 0.04),
        build.fault(second, "b", 20.0, 0.14),
        name="nine_transformers",
    )
    assert found["published_method"]["verdict"] == verdict
    assert found["published_method"]["growth_stops_km"] == pytest.approx(stops_km, abs=0.5)
    assert found["loop_reactance_ohm"] == pytest.approx(x_ohm, rel=0.011)
    assert found["kind"] == {"one_place": "two_phase_earth"}.get(verdict, verdict)


def _write_record(scale=1.0, sign=1.0):
    result = emtsim.simulate(FOUR)
    columns = [scale * result[f"MV.u{p}"] for p in "abc"] + [
        sign * result[f"V1.MV.i{p}"] for p in "abc"
    ]
    table = np.column_stack([result.time_s + 7.3011, *columns])[::25]
    np.savetxt("r.csv", table, "%.9g", ",", header="time_s,UL1,UL2,UL3,IL1,IL2,IL3", comments="")
    names = [
        f"{stem}{p}={q}L{k}"
        for stem, q in (("MV.u", "U"), ("V1.MV.i", "I"))
        for k, p in enumerate("abc", 1)
    ]
    return [
        "locate",
        FOUR,
        "--record",
        "r.csv",
        "--line",
        "V1",
        *(f"--map={name}" for name in names),
    ]


def test_the_command_takes_a_2_khz_record_with_its_own_names_and_clock(cli):
    Path("u.csv").write_text("Bus;Unbalance percent\ndt1;8,93\nDT2;13,88 %\nDT3;17,48\nDT4;17,48\n")
    found = cli(*_write_record(), "--unbalance", "u.csv", "--json", "--plot", "p.png").json
    assert [f["distance_km"] for f in found["faults"]] == pytest.approx([5, 15], abs=0.05)
    assert found["loop_reactance_ohm"] == pytest.approx(5.356, abs=0.002)
    assert "A cross-country fault fits best" in cli(*_write_record()).out


def test_a_record_that_cannot_be_right_is_refused_or_doubted(cli):
    secondary = cli(*_write_record(scale=1 / 220))
    assert (secondary.status, "primary volts" in secondary.err) == (2, True)
    assert "no fault fits well" in cli(*_write_record(sign=-1)).err
    unmapped = cli(*_write_record()[:6])
    assert (unmapped.status, "--map MV.ua=NAME" in unmapped.err) == (2, True)
