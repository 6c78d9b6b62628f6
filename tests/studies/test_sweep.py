import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

import emtsim
from emtsim.studies.sweep import pools
from tests import build
from tests.validation.reference import EXPECTED

TWO_LINES = build.CASES / "two_lines.toml"
EMTSIM = [sys.executable, "-m", "emtsim"]
MANY = ["--vary", "fault.F2.r_ohm=1:80:1"]


def swept(table, name="two_lines", **options):
    return emtsim.sweep(build.shipped(name, {"sweep": table}), **{"workers": 1} | options)


def read_rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def finished(journal):
    return journal.read_text().count("\n") - 1 if journal.exists() else 0


def test_a_grid_gives_what_each_variant_gives_alone():
    vary = {"fault.*.r_ohm": [5, 50], "line.V?.length_km*": "0.5:1:0.5"}
    rows = swept({"vary": vary, "points": ["P2"], "engine": "both"})
    assert [(r["fault.*.r_ohm"], r["line.V?.length_km*"]) for r in rows] == [
        (5, 0.5),
        (5, 1),
        (50, 0.5),
        (50, 1),
    ]
    changes = {
        "fault.F1.r_ohm": 50,
        "fault.F2.r_ohm": 50,
        "line.V1.length_km": 25,
        "line.V2.length_km": 25,
    }
    alone = emtsim.simulate(build.shipped("two_lines", changes))
    assert rows[2]["u2_v"] == pytest.approx(abs(alone.phasors()["P2.u2"]))
    assert rows[2]["fault.F2.i_a"] == pytest.approx(abs(alone.phasors()["F2.ib"]))
    assert rows[2]["peak_v"] == pytest.approx(max(np.abs(alone[f"P2.u{p}"]).max() for p in "abc"))
    assert (rows[2]["distance_km"], rows[2]["deviation_percent"] < 0.02) == (50, True)


def test_a_fault_moves_along_a_route_and_one_beyond_its_end_is_a_row_with_its_reason():
    table = {
        "vary": {"fault": {"F2": {"km_toward": {"P3": [17, 21]}}}},
        "points": ["DT3"],
        "engine": "sequence",
    }
    with pytest.warns(UserWarning, match="1 of 2 variants failed"):
        moved, beyond = swept(table, "four_transformers")
    place = {"fault.F2.bus": None, "fault.F2.line": "V6", "fault.F2.at_km": 2}
    expected = emtsim.solve_phasors(build.shipped("four_transformers", place))
    assert moved["unbalance_percent"] == pytest.approx(expected.unbalance_percent("DT3"))
    assert (beyond["u1_v"], beyond["error"]) == (None, "the route to P3 is 20 km long, not 21")


def test_the_inception_angle_sets_the_voltage_at_which_a_fault_strikes():
    from emtsim.studies.sweep.changes import variant_case

    tables = build.shipped("two_lines").to_dict()
    healthy = emtsim.simulate(build.shipped("two_lines", {"fault": None}))
    for angle in (0, 30, 200):
        case = variant_case(tables, {"fault.F1.phases": "c"}, {"fault.F1.inception_deg": angle})
        start_s = case.tables()["fault"]["F1"]["start_s"]
        struck_v = np.interp(start_s, healthy.time_s, healthy["P1.uc"])
        assert 0.04 <= start_s < 0.06
        assert struck_v / healthy["P1.uc"].max() == pytest.approx(
            np.sin(np.radians(angle)), abs=1e-4
        )


def test_draws_follow_their_seed_and_results_do_not_depend_on_the_workers():
    vary = {"fault.F1.r_ohm": "log_uniform(1, 100)", "fault.F2.phases": "choice(b, c)"}
    table = {"vary": vary, "draws": 12, "seed": 3, "points": ["P1"]}
    rows = swept(table)
    assert swept(table, workers=3) == rows
    assert swept(table | {"draws": 5}) == rows[:5]
    assert swept(table | {"seed": 4})[0]["fault.F1.r_ohm"] != rows[0]["fault.F1.r_ohm"]
    assert all(1 <= row["fault.F1.r_ohm"] <= 100 for row in rows)
    assert {row["fault.F2.phases"] for row in rows} == {"b", "c"}


def _dying(packed, number):
    if number == 2:
        os._exit(1)
    return {"variant": number, "shared": {}, "points": {}}


def test_a_variant_that_kills_its_worker_costs_no_other(monkeypatch):
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    monkeypatch.setattr(pools, "evaluate", _dying)
    outcomes = sorted(pools.on_this_machine(None, range(4), 2), key=lambda o: o["variant"])
    assert [bool(outcome["shared"]) for outcome in outcomes] == [False, False, True, False]


def test_the_command_writes_csv_and_hdf5_alike(cli):
    common = [
        TWO_LINES,
        "--vary",
        "fault.F1.phases,fault.F2.phases=[[a,b],[b,a],[a,x]]",
        "--workers",
        1,
    ]
    assert "failed" in cli("sweep", *common, "--plot", "s.png").out
    printed = cli("sweep", *common, "-o", "s.h5", "--json").json
    rows = read_rows("two_lines_sweep.csv")
    with h5py.File("s.h5") as file:
        stored = file["table"][()]
    assert len(rows) == len(stored) == len(printed["rows"]) == 7
    assert (
        float(rows[2]["unbalance_percent"])
        == pytest.approx(56.16, abs=0.01)
        == stored["unbalance_percent"][2]
    )
    assert "fault.F2.phases: must name phases" in rows[-1]["error"]
    assert sorted(path.name for path in Path().iterdir()) == [
        "s.h5",
        "s.png",
        "two_lines_sweep.csv",
    ]


def test_engines_that_disagree_exit_1(cli):
    options = ["--vary", "simulation.duration_s=0.15,0.6", "--engine", "both", "--workers", 1]
    assert cli("sweep", TWO_LINES, *options).status == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "nothing to sweep"),
        (["--vary", "fault.F3.r_ohm=1,2"], "no fault 'F3'; choose from F1"),
        (["--vary", "fault.F1.rohm=1,2"], "did you mean 'r_ohm'?"),
        (["--vary", "fault.F1.r_ohm=5:1:1"], "FIRST:LAST:STEP"),
        (["--vary", "fault.F1.r_ohm=uniform(1,5)"], "sweep.draws: is missing"),
        (["--vary", "fault.F1.r_ohm=1,2", "--seed", 1], "nothing is random"),
        (["--vary", "fault.F1.r_ohm=0:1e9:1"], "the limit"),
        (["--vary", "fault.F1.r_ohm=-1,-2", "--workers", 1], "every variant failed"),
    ],
)
def test_a_bad_sweep_exits_2_and_leaves_nothing(cli, options, message):
    outcome = cli("sweep", TWO_LINES, *options)
    assert (outcome.status, message in outcome.err, list(Path().iterdir())) == (2, True, [])


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_sweep_resumes_without_repeating_and_only_onto_the_same_case(cli, stop):
    journal = Path("t.csv.journal")
    workers = ["--workers", "2" if stop == signal.SIGINT else "1"]
    with subprocess.Popen(
        [*EMTSIM, "sweep", TWO_LINES, *MANY, *workers, "-o", "t.csv"], stderr=subprocess.PIPE
    ) as process:
        wait_for(lambda: finished(journal) >= 5)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert not Path("t.csv").exists()
    # Mark a finished variant, to see that it is not run again, and tear the last line.
    header, first, *others = journal.read_text().splitlines(keepends=True)
    marked = json.loads(first)
    marked["points"]["MV"]["u1_v"] = 1234.5
    journal.write_text("".join([header, json.dumps(marked), "\n", *others])[:-20])

    changed = cli("sweep", TWO_LINES, *MANY, "-o", "t.csv", "--set", "fault.F1.r_ohm=1")
    assert (changed.status, "different case" in changed.err) == (2, True)
    assert "resuming" in cli("sweep", TWO_LINES, *MANY, "-o", "t.csv", "--workers", 1).err
    rows = read_rows("t.csv")
    assert [int(row["variant"]) for row in rows[::3]] == list(range(80))
    assert (rows[3 * marked["variant"]]["u1_v"], journal.exists()) == ("1234.5", False)


def test_a_dask_cluster_gives_the_same_table_though_a_worker_is_killed(cli, tmp_path):
    pytest.importorskip("distributed")
    Path("client").mkdir()
    types = "".join(f"{key} = {value}\n" for key, value in build.OVERHEAD.items())
    Path("client/own.toml").write_text(f'[line_type."70 AlFe 6"]\n{types}')
    Path("client/case.toml").write_text(
        'library = "own.toml"\n' + TWO_LINES.read_text("utf-8"), "utf-8"
    )
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    started = []

    def start(*command, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen([sys.executable, "-m", *command], **quiet, **options))
        return started[-1]

    try:
        start("dask", "scheduler", "--port", "0", "--scheduler-file", "s.json", *local)
        wait_for(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
        address = json.loads(Path("s.json").read_text())["address"]
        worker = ["dask", "worker", address, "--nthreads", "1", "--no-nanny", *local]
        victim = start(*worker)
        client = start(
            "emtsim",
            "sweep",
            "case.toml",
            *MANY,
            "--scheduler",
            address,
            "-o",
            "t.csv",
            cwd="client",
        )
        wait_for(lambda: finished(Path("client/t.csv.journal")) >= 5)
        start(*worker)
        victim.kill()
        assert finished(Path("client/t.csv.journal")) < 80
        assert client.wait(timeout=90) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    cli("sweep", "client/case.toml", *MANY, "--workers", 1, "-o", "here.csv")
    assert Path("client/t.csv").read_text() == Path("here.csv").read_text()


@pytest.fixture(scope="module")
def study():
    """The asymmetry at DT1, DT2, DT3 and DT4 for each variant of each named series."""
    rows = emtsim.sweep(build.CASES / "cross_country_study.toml", workers=1)
    assert max(row["deviation_percent"] for row in rows) < 0.02
    names = dict.fromkeys(row["name"] for row in rows)
    return {
        n: np.reshape([r["unbalance_percent"] for r in rows if r["name"] == n], (-1, 4))
        for n in names
    }


def test_the_study_holds_every_reference_figure(study):
    found = np.vstack(list(study.values()))
    for variant in EXPECTED["four_transformers"]["variant"]:
        expected = list(variant["expect"].values())[:4]
        assert np.abs(found - expected).max(axis=1).min() < 0.006, variant["title"]


@pytest.mark.parametrize("kind", ["Cross-country", "One place"])
def test_the_published_findings(study, kind):
    assert (np.diff(study[f"{kind}: resistance"], axis=0) < 0).all()
    assert (np.diff(study[f"{kind}: length"], axis=0) > 0).all()
    np.testing.assert_allclose(study[f"{kind}: load"][-1], study[f"{kind}: load"][0], rtol=0.04)
    turned = study[f"{kind}: phases"][:3]
    np.testing.assert_allclose(turned, turned[[0, 0, 0]], atol=1e-3)
    # The farthest fault is at P2: DT1 and DT2 branch off before it, DT3 and DT4 after.
    dt1, dt2, dt3, dt4 = turned[0]
    assert dt1 + 1 < dt2 < dt3 - 1
    assert dt3 == pytest.approx(dt4, abs=1e-3)
