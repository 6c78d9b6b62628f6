import cmath
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import emtsim
from tests.build import CASES, ENGINES, case, fault, line, shipped, source
from tests.networks import networks

MESHED = CASES / "meshed_110kv.toml"
REACTOR = {"X": {"buses": ["A", "B"], "x_ohm": 10.0}}


def flow(checked):
    return emtsim.load_flow(checked).to_dict()


def voltage_v(row):
    return cmath.rect(1e3 * row["u_kv"] / 3**0.5, np.radians(row["u_deg"]))


def test_two_buses_have_the_textbook_solution():
    found = flow(
        case(
            "A B",
            source={"S": {"bus": "A"}},
            reactor=REACTOR,
            load={"D": {"bus": "B", "p_mw": 12.0, "q_mvar": 3.0}},
        )
    )
    half = 22**2 / 2 - 30
    u_kv = (half + (half**2 - 100 * (144 + 9)) ** 0.5) ** 0.5
    assert found["buses"]["B"]["u_kv"] == pytest.approx(u_kv)
    assert found["buses"]["B"]["u_deg"] == pytest.approx(-np.degrees(np.arcsin(120 / 22 / u_kv)))
    assert found["violations"] == ["bus B is at 0.891 pu, outside +-10 %"]


def test_beyond_the_nose_it_says_where_the_mismatch_is():
    with pytest.raises(emtsim.InputError, match=r"does not converge.*bus B \("):
        flow(
            case(
                "A B",
                source={"S": {"bus": "A"}},
                reactor=REACTOR,
                load={"D": {"bus": "B", "p_mw": 25.0}},
            )
        )


@pytest.mark.parametrize(("q_max", "u_pu"), [(5.0, 1.05), (1.0, (1 + (1 + 40 / 484) ** 0.5) / 2)])
def test_a_generator_holds_its_voltage_until_its_limit(q_max, u_pu):
    generator = {"G": {"bus": "B", "u_pu": 1.05, "q_max_mvar": q_max}}
    found = flow(case("A B", source={"S": {"bus": "A"}}, reactor=REACTOR, generator=generator))
    assert found["buses"]["B"]["u_pu"] == pytest.approx(u_pu)
    assert found["branches"]["G"]["B"]["q_mvar"] == pytest.approx(-u_pu * (u_pu - 1) * 48.4)


def test_each_island_has_its_own_slack_or_is_dead():
    loads = {f"D{bus}": {"bus": bus, "p_mw": 1.0} for bus in "ABC"}
    generator = {"G": {"bus": "B", "u_pu": 1.02, "slack": True, "angle_deg": 40}}
    found = flow(case("A B C", source={"S": {"bus": "A"}}, generator=generator, load=loads))
    assert [row["u_pu"] for row in found["buses"].values()] == pytest.approx([1, 1.02, 0])
    assert (found["branches"]["G"]["B"]["p_mw"], found["branches"]["DC"]["C"]["p_mw"]) == (-1, 0)
    assert found["warnings"] == ["no source or slack supplies bus C"]


@given(networks(timed=True))
def test_a_run_that_starts_from_the_load_flow_has_its_voltages_and_flows(tables):
    tables["fault"] = {}
    for breaker in tables["breaker"].values():
        breaker.pop("open_s", None)
    for feeder in tables["source"].values():
        feeder["angle_deg"] = 0
    for transformer in tables["transformer"].values():
        transformer["sn_mva"] = [5, 5, 5] if len(transformer["buses"]) == 3 else 5
        transformer["shift_deg"] = [4.0, -7.0][: len(transformer["buses"]) - 1]
    machine = {"sn_mva": 3, "xd_subtransient_pu": 0.2, "r_ohm": 0.5, "p_mw": 1, "q_mvar": 0.2}
    tables["generator"] = {"G": {"bus": "B1", **machine}}
    tables["motor"] = {
        "M": {"bus": "B1", "pn_mw": 0.5, "cos_phi": 0.85, "efficiency_percent": 95, "ilr_ir": 5}
    }
    tables["static_generator"] = {"PV": {"bus": "B1", "p_mw": 0.7, "q_mvar": -0.1}}
    tables["shunt"] = {"C": {"bus": "B1", "q_mvar": -0.3, "un_kv": 23}}
    checked = case(step_us=10, start="loadflow", **tables)
    found = flow(checked)
    for phasors in (solve(checked) for solve in ENGINES):
        for bus, row in found["buses"].items():
            assert phasors[f"{bus}.u1"] == pytest.approx(voltage_v(row), rel=2e-5)
        for name, ends in found["branches"].items():
            for bus, end in ends.items():
                s_mva = 3e-6 * phasors[f"{bus}.u1"] * phasors[f"{name}.{bus}.i1"].conjugate()
                assert s_mva == pytest.approx(complex(end["p_mw"], end["q_mvar"]), abs=2e-3), name


@pytest.mark.parametrize("solve", ENGINES)
def test_a_power_load_draws_its_power_beside_one_that_is_an_impedance(solve):
    loads = {model: {"bus": "B", "p_mw": 2.0, "model": model} for model in ("power", "impedance")}
    phasors = solve(
        case("A B", source={"S": source("A")}, line={"L": line("A", "B", 20)}, load=loads)
    )
    u_pu = abs(phasors["B.u1"]) * 3**0.5 / 22e3
    drawn = [3e-6 * abs(phasors["B.u1"] * phasors[f"{model}.B.i1"]) for model in loads]
    assert drawn == pytest.approx([2, 2 * u_pu**2], rel=1e-5)
    assert abs(phasors["A.u1"]) == pytest.approx(22e3 / 3**0.5, rel=1e-6)


@pytest.mark.parametrize("solve", ENGINES)
def test_a_generator_feeds_a_fault_from_behind_its_subtransient_impedance(solve):
    machine = {
        "bus": "A",
        "slack": True,
        "u_pu": 1,
        "sn_mva": 48.4,
        "xd_subtransient_pu": 0.2,
        "r_ohm": 0.1,
    }
    load = {"D": {"bus": "A", "p_mw": 0, "q_mvar": 24.2, "model": "power"}}
    phasors = solve(case("A", generator={"G": machine}, load=load, fault={"F": fault("A", "abc")}))
    assert phasors["F.ia"] == pytest.approx(
        22e3 / 3**0.5 * (1 + (0.1 + 2j) / 20j) / (0.1 + 2j), rel=1e-5
    )


def test_unequal_taps_drive_the_circulating_current_of_their_loop():
    unloaded = {"load": None, "line": None, "transformer.T401.tap_position": -3}
    unloaded |= {f"transformer.T40{k}.p0_kw": 0 for k in (1, 2)}
    found = flow(shipped("meshed_110kv", unloaded))
    expected_a = 405e3 / 3**0.5 * 115 / 400 * (1 / 0.955 - 1) / (2 * 0.108 * 115**2 / 350)
    assert found["branches"]["coupler"]["bar1"]["i_a"] == pytest.approx(expected_a)


def test_outages_are_ranked_and_each_is_the_load_flow_without_that_element(cli):
    outcome = cli("outages", MESHED, "--json", "--workers", 2, "-o", "o.csv")
    states = {state["name"]: state for state in outcome.json["outages"]}
    assert (outcome.status, len(states), Path("o.csv").exists()) == (1, 7 + 2 + 9 + 2, True)
    counts = [len(state["new_violations"]) for state in states.values()]
    assert counts == sorted(counts, reverse=True)
    assert [states[f"bus.{bus}"]["lost_load_mw"] for bus in ("grid", "bar1")] == [375, 70]

    alone, lost = shipped("meshed_110kv", {"transformer.T401": None}), states["transformer.T401"]
    expected = flow(alone)["total_losses_mw"] - flow(shipped("meshed_110kv"))["total_losses_mw"]
    assert lost["losses_change_mw"] == pytest.approx(expected)
    assert lost["violations"][0].startswith("transformer.T402 is loaded to 11")
    levels = emtsim.short_circuit(alone, buses="bar1").to_dict()["buses"]["bar1"]
    assert lost["buses"]["bar1"]["sk_3ph_mva"] == pytest.approx(levels["sk_mva"])
    assert states["variant split"]["violations"] == []
    assert states["variant split"]["buses"]["bar1"]["sk_3ph_change_mva"] < -1000


def test_the_loss_of_a_transformer_takes_its_coil_along_and_the_commands_print_tables(cli):
    assert (
        "transformer.supply" in cli("outages", CASES / "four_transformers.toml", "--workers", 1).out
    )
    assert cli("loadflow", MESHED).status == 0
    narrow = cli("loadflow", MESHED, "--set", "loadflow.band_percent=1")
    assert (narrow.status, "LIMIT: bus bar1" in narrow.out) == (1, True)


def test_the_long_line(cli):
    """O. Jurča's figures, recomputed; see tests/validation/long_line."""
    command = ["line", CASES / "energise_400kv.toml", "L1", "--p-mw", 350, "--q-mvar", 169.51274]
    found = cli(*command, "--json", "--plot", "p.png").json
    expected = {
        "exact": [424.402, 8.679, 486.907, 7.923, 357.918, 7.887],
        "pi": [425.166, 8.798, 486.094, 7.654, 357.964, 7.893],
        "t": [423.783, 8.631, 488.070, 8.509, 358.251, 8.250],
        "gamma_sending": [444.422, 8.101, 467.374, 10.776, 359.767, 9.375],
        "gamma_receiving": [405.979, 9.562, 509.467, 6.430, 358.245, 7.710],
        "steinmetz": [424.346, 8.681, 487.069, 8.023, 357.990, 7.967],
    }
    keys = ("u_kv", "u_deg", "i_a", "i_deg", "s_mva", "loss_mw")
    for name, values in expected.items():
        assert [found["two_ports"][name][key] for key in keys] == pytest.approx(values, abs=6e-4), (
            name
        )
    special = found["special_cases"]
    ours = [*found["surge_impedance_ohm"].values(), found["natural_power_mva"]]
    ours += [special[state][key] for state in ("open", "natural") for key in ("u_kv", "i_a")]
    ours += [1e6 * part for part in found["propagation_per_km"].values()]
    assert ours == pytest.approx(
        [241.468, -13.738, 661.545, 380.344, 296.765, 407.705, 973.250, 63.596, 1051.377], abs=6e-4
    )
    shorted = [special["shorted"]["i_a"], found["two_ports"]["pi"]["shorted_i_a"]]
    assert shorted == pytest.approx([2921.33, 2872.09], abs=6e-3)
    assert "Steinmetz" in cli(*command).out
