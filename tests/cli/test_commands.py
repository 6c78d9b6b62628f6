import subprocess
import sys
from pathlib import Path

import pytest

from tests.build import CASES

TWO_LINES = CASES / "two_lines.toml"


def _shape(tree):
    return {k: _shape(v) for k, v in tree.items()} if isinstance(tree, dict) else None


def test_run_and_phasors_print_one_json_shape(cli):
    run, phasors = (
        cli("run", TWO_LINES, "--json", "-o", "r.h5").json,
        cli("phasors", TWO_LINES, "--json").json,
    )
    assert _shape(run) == _shape(phasors)
    assert list(run["faults"]["F1"]) == [f"i{c}_{unit}" for c in "abc012" for unit in ("a", "deg")]
    assert run["buses"]["P2"]["unbalance_percent"] == pytest.approx(56.16, abs=0.01)
    assert run["branches"]["V1"]["MV"]["ia_deg"] == pytest.approx(
        phasors["branches"]["V1"]["MV"]["ia_deg"], abs=0.01
    )


def test_run_prints_tables_and_draws(cli):
    outcome = cli("run", CASES / "four_transformers.toml", "--plot", "p.png")
    assert outcome.status == 0
    assert outcome.out.splitlines()[-4].split()[::7] == ["DT1", "8.93"]
    assert Path("p.png").stat().st_size > 50_000


def test_at_and_set(cli):
    early = cli("run", TWO_LINES, "--at", 0.04, "--json").json
    assert early["buses"]["P1"]["u0_v"] < 1e-6
    changed = cli(
        "phasors", TWO_LINES, "--set", "fault.F2=", "--set", "fault.F1.phases=L3", "--json"
    ).json
    assert list(changed["faults"]) == ["F1"]
    assert changed["faults"]["F1"]["ic_a"] > 10


def test_validate_exits_1_beyond_its_tolerance(cli):
    assert cli("validate", TWO_LINES, "--plot", "v.pdf").status == 0
    strict = cli("validate", TWO_LINES, "--tolerance", 1e-6)
    assert (strict.status, "DISAGREE" in strict.out) == (1, True)
    unsettled = cli("validate", TWO_LINES, "--set", "simulation.duration_s=0.15", "--json")
    assert (unsettled.status, unsettled.json["passed"]) == (1, False)
    assert "not settled" in unsettled.json["warnings"][0]


def test_a_result_is_plotted_converted_and_run_again(cli):
    first = cli("run", CASES / "earth_fault_isolated.toml", "-o", "r.h5", "--json").json
    for command in (
        ["plot", "r.h5"],
        ["export", "r.h5", "r.csv"],
        ["export", "r.csv", "back.h5", "--frequency", 50],
        ["plot", "back.h5", "-o", "b.svg", "--view", "sequence"],
        ["export", "r.h5", "again.toml"],
    ):
        assert cli(*command).status == 0, command
    assert cli("run", "again.toml", "--json").json["buses"]["P1"] == pytest.approx(
        first["buses"]["P1"]
    )
    assert sorted(p.name for p in Path().iterdir()) == [
        "again.toml",
        "b.svg",
        "back.h5",
        "r.csv",
        "r.h5",
        "r.png",
    ]


def test_a_run_shorter_than_a_cycle_reports_its_peaks(cli):
    outcome = cli("run", CASES / "rlc.toml", "-o", "r.csv", "--plot", "p.png")
    assert (outcome.status, "160.47 V" in outcome.out, "no phasors" in outcome.err) == (
        0,
        True,
        True,
    )


def test_check_finds_a_short_circuit_that_only_comes_later(cli):
    assert "Bergeron" in cli("check", TWO_LINES).out
    ideal = [f"--set=source.supply.{key}=0" for key in ("r1_ohm", "x1_ohm")]
    outcome = cli(
        "check",
        TWO_LINES,
        *ideal,
        "--set=fault.F2.bus=MV",
        "--set=fault.F2.phases=abc",
        "--set=fault.F2.r_ohm=0",
    )
    assert (outcome.status, "source.supply and fault.F2" in outcome.err) == (2, True)


def test_examples_lists_and_copies_but_never_overwrites(cli):
    assert "four_transformers" in cli("examples").out
    assert cli("examples", "-o", "all").status == 0
    assert len(list(Path("all").iterdir())) == len(cli("examples", "--json").json["examples"]) >= 10
    Path("rlc.toml").write_text("mine")
    assert (cli("examples", "rlc").status, Path("rlc.toml").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", CASES / "two_line.toml"], "no such file; did you mean 'two_lines.toml'?"),
        (["run", TWO_LINES, "--set", "step_us"], "write PATH=VALUE"),
        (["run", TWO_LINES, "-o", "r.xlsx"], "end a result's name in"),
        (["run", TWO_LINES, "-o", "nowhere/r.h5"], "there is no folder nowhere"),
        (["run", TWO_LINES, "-o", "old.h5", "--at", 9], "9 s is outside the waveforms"),
        (
            ["run", TWO_LINES, "-o", "old.h5", "--plot", "p.png", "--channel", "P11"],
            "did you mean 'P1'?",
        ),
        (["run", TWO_LINES, "--view", "sequence"], "add --plot"),
        (["run", TWO_LINES, "--set", "simulation="], "add a [simulation] table"),
        (["plot", "old.h5"], "is not a whole HDF5 result"),
        (["validate", TWO_LINES, "--tolerance", "nan"], "the tolerance must be"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, arguments, message):
    Path("old.h5").write_text("kept")
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert [(p.name, p.read_text()) for p in Path().iterdir()] == [("old.h5", "kept")]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "emtsim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "h5py", "pydantic", "matplotlib"}
