"""Coil tuning, frequency scans, unbalanced lines and source harmonics."""

import numpy as np
import pytest

import emtsim
from tests import build
from tests.build import OMEGA, PHASE_V

A = np.exp(2j * np.pi / 3)
EARTH_F = np.array([2.1e-6, 1.9e-6, 2.0e-6])
IC_A = OMEGA * EARTH_F.sum() * PHASE_V
UNBALANCE = abs(EARTH_F @ [1, A**2, A]) / EARTH_F.sum()
DAMPING = 0.04


def ideal(detuning=0.0, source=None, **tables):
    """Capacitances and a coil, with next to no series impedance."""
    tiny = dict.fromkeys(("r1_ohm_per_km", "x1_ohm_per_km", "r0_ohm_per_km", "x0_ohm_per_km"), 1e-5)
    line = {"buses": ["MV", "end"], "length_km": 1, "model": "pi", **tiny, "c1_nf_per_km": 2500}
    coil = {
        "equipment": "grid",
        "bus": "MV",
        "current_a": IC_A * (1 + detuning),
        "r_parallel_ohm": PHASE_V / IC_A / DAMPING,
    }
    return build.case(
        "MV end",
        step_us=5,
        **{
            "source": {"grid": build.source("MV", 1e-4 + 0j, 1e-4 + 0j, **source or {})},
            "line": {"L": line | {"c_earth_nf_per_km": list(1e9 * EARTH_F)}},
            "petersen_coil": {"coil": coil},
        }
        | tables,
    )


@pytest.fixture
def report(cli, tmp_path):
    def run(command, case, *more):
        case.save(tmp_path / "case.toml")
        outcome = cli(command, "case.toml", "--json", *more)
        assert outcome.status == 0, outcome.err
        return outcome.json

    return run


@pytest.mark.parametrize("detuning", [-0.1, 0.0, 0.05])
def test_the_tuning_figures_and_the_residual_current(report, detuning):
    found = report("tune", ideal(detuning), "--plot", "tune.png")
    # Phase a is earthed, so b and c stand at line voltage and the star point at -Ea.
    capacitive_a = 1j * OMEGA * PHASE_V * (EARTH_F @ [0, A**2 - 1, A - 1])
    residual_a = abs(capacitive_a - IC_A * (DAMPING - 1j * (1 + detuning)))
    assert found["capacitive_current_a"] == pytest.approx(IC_A)
    assert found["detuning_percent"] == pytest.approx(100 * detuning, abs=1e-6)
    assert found["damping_percent"] == pytest.approx(100 * DAMPING, rel=1e-4)
    assert found["resonant_inductance_h"] == pytest.approx(1 / (OMEGA**2 * EARTH_F.sum()))
    assert found["residual_current_a"] == pytest.approx(residual_a, rel=1e-4)
    faulted = ideal(detuning, fault={"F": build.fault("MV", "a")})
    assert abs(build.transient_phasors(faulted)["F.ia"]) == pytest.approx(residual_a, rel=1e-4)


@pytest.mark.parametrize("solve", build.ENGINES)
@pytest.mark.parametrize("detuning", [0.0, 0.1])
def test_the_neutral_displacement(solve, detuning):
    expected_v = PHASE_V * UNBALANCE / np.hypot(DAMPING, detuning)
    assert abs(solve(ideal(detuning))["MV.u0"]) == pytest.approx(expected_v, rel=1e-4)


def test_the_resonance_curve():
    from emtsim.studies.tune import tune

    tuning = tune(ideal(0.2)._checked, None)
    expected_v = PHASE_V * UNBALANCE / np.hypot(DAMPING, tuning.coil_currents_a / IC_A - 1)
    np.testing.assert_allclose(tuning.neutral_v, expected_v, rtol=1e-4)


def test_a_second_coil_leaves_the_rest_to_the_one_that_follows_the_detuning(report):
    place = {"equipment": "grid", "bus": "MV"}
    coils = {
        "fixed": place | {"current_a": 10, "r_parallel_ohm": 1e4},
        "plunger": place | {"detuning_percent": 3},
    }
    found = report("tune", ideal(petersen_coil=coils))
    assert found["coil_current_a"] == pytest.approx(1.03 * IC_A - 10)
    assert found["resonant_inductance_h"] == pytest.approx(PHASE_V / (IC_A - 10) / OMEGA)


def test_the_coil_does_not_compensate_a_harmonic(report):
    source = {"harmonics": [{"order": 5, "percent": 2}]}
    capacitive_a = 5j * OMEGA * PHASE_V * (EARTH_F @ [0, A - 1, A**2 - 1])
    expected_a = 0.02 * abs(capacitive_a - IC_A * (DAMPING - 1j / 5))
    assert report("tune", ideal(source=source))["residual_harmonics_a"] == {
        "5": pytest.approx(expected_a, rel=1e-4)
    }
    result = emtsim.simulate(ideal(source=source, fault={"F": build.fault("MV", "a")}))
    assert abs(result.harmonics("F.ia", 5)[5]) == pytest.approx(expected_a, rel=1e-4)


def test_an_auxiliary_resistor_adds_its_active_current():
    resistor = {"equipment": "grid", "bus": "MV", "r_ohm": 1e3, "closed": False, "close_s": [0.01]}
    case = ideal(earthing={"aux": resistor}, fault={"F": build.fault("MV", "a")})
    before = emtsim.solve_phasors(case, at_s=0.005)["F.ia"]
    for solve in build.ENGINES:
        assert solve(case)["F.ia"] - before == pytest.approx(PHASE_V / 1e3, rel=1e-4)


@pytest.mark.parametrize("solve", build.ENGINES)
def test_an_untransposed_line_drops_what_its_phase_matrix_says(solve):
    r = np.array([[0.45, 0.05, 0.04], [0.05, 0.46, 0.05], [0.04, 0.05, 0.45]])
    x = np.array([[0.72, 0.38, 0.31], [0.38, 0.70, 0.36], [0.31, 0.36, 0.72]])
    c = np.array([[8.0, -2.0, -1.0], [-2.0, 8.6, -1.8], [-1.0, -1.8, 8.1]])
    matrices = {"r_matrix_ohm_per_km": r, "x_matrix_ohm_per_km": x, "c_matrix_nf_per_km": c}
    line = {"buses": ["MV", "end"], "length_km": 30, "model": "pi"}
    case = build.case(
        "MV end",
        source={"grid": build.source("MV", 0j, 0j)},
        line={"L": line | {key: matrix.tolist() for key, matrix in matrices.items()}},
        load={"town": {"bus": "end", "p_mw": 4, "connection": "earthed_star"}},
    )
    shunt = np.eye(3) * 4 / 22**2 + 15e-9j * OMEGA * c
    expected = np.linalg.solve(np.eye(3) + 30 * (r + 1j * x) @ shunt, PHASE_V * A ** -np.arange(3))
    phasors = solve(case)
    np.testing.assert_allclose([phasors[f"end.u{p}"] for p in "abc"], expected, rtol=1e-5)


def test_a_scan_finds_the_coils_resonance(report):
    found = report("scan", ideal(0.21), "--bus", "MV", "--plot", "scan.png")
    (zero,) = (one for one in found["resonances"] if one["sequence"] == "zero")
    assert (zero["kind"], zero["frequency_hz"]) == ("parallel", pytest.approx(55, rel=1e-4))
    assert zero["impedance_ohm"] == pytest.approx(3 * PHASE_V / IC_A / DAMPING, rel=1e-4)


def test_a_scan_finds_the_quarter_and_half_waves_of_a_line(report):
    line = build.line("MV", "end", 100, r1_ohm_per_km=1e-3)
    case = build.case("MV end", source={"grid": build.source("MV", 0j, 0j)}, line={"L": line})
    found = report("scan", case, "--bus", "end", "--to", 1500)["resonances"]
    quarter_hz = 1 / (400 * np.sqrt(0.431 / OMEGA * 9.947e-9))
    assert [(r["kind"], r["frequency_hz"]) for r in found if r["sequence"] == "positive"] == [
        ("parallel", pytest.approx(quarter_hz, rel=1e-4)),
        ("series", pytest.approx(2 * quarter_hz, rel=1e-4)),
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["tune", "earth_fault_isolated"], "there is no coil; name a bus with --bus"),
        (["tune", "resonance_curve", "--bus", "M"], "unknown bus 'M'"),
        (["scan", "resonance_curve", "--bus", "MV", "--to", "5"], "scan from above 0 Hz"),
    ],
)
def test_mistakes(cli, arguments, words):
    outcome = cli(arguments[0], build.CASES / f"{arguments[1]}.toml", *arguments[2:])
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
