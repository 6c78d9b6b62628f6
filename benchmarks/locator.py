"""How often the locator is right, on seeded random faults from the transient engine.

Usage: locator.py [FAULTS]. Each fault is located from exact data, and again with every channel out
by up to 0.5 % and 0.5 degrees, the monitors by up to 0.5 %, and the case's z0 by 10 %.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import loky
import numpy as np
from common import FOUR_TRANSFORMERS

import emtsim

KINDS = {
    "cross_country": 0.45,
    "two_phase_earth": 0.15,
    "two_phase": 0.13,
    "earth_fault": 0.14,
    "three_phase": 0.10,
    "none": 0.03,
}
CHANNELS = [f"MV.u{p}" for p in "abc"] + [f"V1.MV.i{p}" for p in "abc"]


def healthy_network(number, random):
    """The four- and nine-transformer networks in turn, with a random load on each transformer."""
    name = ("four", "nine")[number % 2]
    tables = emtsim.load_case(FOUR_TRANSFORMERS.with_stem(f"{name}_transformers")).to_dict()
    monitors = [bus for bus in tables["bus"] if bus.startswith("DT")]
    tables["load"] = {
        f"D{bus}": {"bus": bus, "p_mw": (p_mw := random.uniform(0, 0.4)), "q_mvar": 0.3 * p_mw}
        for bus in monitors
    }
    tables["output"] = {"buses": ["MV", *monitors], "branches": ["V1"]}
    del tables["fault"]
    return tables, monitors


def random_faults(kind, lines, random):
    """Anywhere on the feeder, of 1 to 100 ohm. One second fault in ten is on the cable feeder."""

    def fault(phases, prefix="V", after_s=0.04):
        names = [name for name in lines if name.startswith(prefix)]
        lengths = np.array([lines[name]["length_km"] for name in names])
        line = str(random.choice(names, p=lengths / lengths.sum()))
        place = {"line": line, "at_km": random.uniform(0, lines[line]["length_km"])}
        start_s = after_s + random.uniform(0, 0.02)
        return place | {
            "phases": "".join(sorted(phases)),
            "r_ohm": 10 ** random.uniform(0, 2),
            "start_s": start_s,
        }

    x, y, _ = random.permutation(list("abc"))
    return {
        "none": list,
        "earth_fault": lambda: [fault(x)],
        "two_phase": lambda: [fault(x + y) | {"earth": False}],
        "two_phase_earth": lambda: [fault(x + y) | {"r_earth_ohm": random.uniform(0, 20)}],
        "three_phase": lambda: [fault("abc")],
        "cross_country": lambda: [fault(x), fault(y, "K" if random.random() < 0.1 else "V", 0.14)],
    }[kind]()


def spoiled(result, random, path):
    """The six channels, each with its own ratio error and delay, as a CSV record."""
    times_s = result.time_s[:-5]
    columns = [
        (1 + random.uniform(-0.005, 0.005))
        * np.interp(
            times_s + 4e-5 + random.uniform(-0.5, 0.5) / 360 / 50, result.time_s, result[channel]
        )
        for channel in CHANNELS
    ]
    table = np.column_stack([times_s, *columns])[::5]
    np.savetxt(path, table, "%.8g", ",", header=",".join(["time_s", *CHANNELS]), comments="")
    return path


def separation_km(lines, first, second):
    """The length of line between two points of a radial network whose lines all point outward."""

    def trail(point):
        feeding = {line["buses"][1]: name for name, line in lines.items()}
        parts, name = {point["line"]: point["at_km"]}, point["line"]
        while name := feeding.get(lines[name]["buses"][0]):
            parts[name] = lines[name]["length_km"]
        return parts

    a, b = trail(first), trail(second)
    return sum(abs(a.get(name, 0) - b.get(name, 0)) for name in a | b)


def judged(found, kind, faults, lines):
    def misses_km(explanation):
        by_phase = {p: fault for fault in explanation["faults"] for p in fault["phases"]}
        if set(by_phase) != {p for fault in faults for p in fault["phases"]}:
            return np.inf, False
        pairs = [
            (separation_km(lines, f, by_phase[f["phases"][0]]), by_phase[f["phases"][0]])
            for f in faults
        ]
        covered = all(km <= 1.5 * fit["uncertainty_km"] + 0.005 for km, fit in pairs)
        return max((km for km, _ in pairs), default=0.0), covered

    head = {"line": "V1", "at_km": 0}
    farthest_km = max((separation_km(lines, head, fault) for fault in faults), default=0.0)
    published = found["published_method"]
    published_km = published[
        "growth_stops_km" if published["verdict"] == "cross_country" else "loop_distance_km"
    ]
    return {
        "right": found["kind"] == kind,
        "miss_km": misses_km(found)[0],
        "covered": any(misses_km(one)[1] for one in [found, *found["alternatives"]]),
        "warned": any("not on the measured feeder" in line for line in found["warnings"]),
        "rivals": bool(found["alternatives"]),
        "published_right": published["verdict"]
        == ("cross_country" if kind == "cross_country" else "one_place"),
        "published_miss_km": np.inf if published_km is None else abs(published_km - farthest_km),
    }


def trial(number):
    warnings.simplefilter("ignore", UserWarning)
    random = np.random.default_rng([2024, number])
    tables, monitors = healthy_network(number, random)
    kind, lines = str(random.choice(list(KINDS), p=list(KINDS.values()))), tables["line"]
    faults = random_faults(kind, lines, random)
    result = emtsim.simulate(
        emtsim.load_case(tables | {"fault": {f"F{k}": f for k, f in enumerate(faults)}})
    )
    readings = {bus: result.phasors().unbalance_percent(bus) for bus in monitors}
    exact = emtsim.locate(emtsim.load_case(tables), result, "V1", unbalance_percent=readings)

    factor = random.choice([0.9, 1.1])
    wrong = {
        f"line.{n}.{key}": factor * line[key]
        for n, line in lines.items()
        for key in ("r0_ohm_per_km", "x0_ohm_per_km")
    }
    readings = {
        bus: round(value * (1 + random.uniform(-0.005, 0.005)), 2)
        for bus, value in readings.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        record = spoiled(result, random, Path(folder) / "record.csv")
        rough = emtsim.locate(
            emtsim.load_case(tables, wrong), record, "V1", unbalance_percent=readings
        )
    elsewhere = any(fault["line"].startswith("K") for fault in faults)
    return [
        judged(found, kind, faults, lines)
        | {"kind": kind, "elsewhere": elsewhere, "number": number}
        for found in (exact, rough)
    ]


def summarise(rows):
    def share(some, test):
        return f"{100 * np.mean([test(row) for row in some]):.1f} % of {len(some)}"

    def spread(some, key):
        median, high = np.percentile([row[key] for row in some], [50, 95], method="higher")
        within = share(some, lambda row: row[key] <= 0.05)
        return (
            f"within 50 m in {within}; median {1e3 * median:.0f} m, 95 % within {1e3 * high:.0f} m"
        )

    here = [row for row in rows if not row["elsewhere"]]
    elsewhere = [row for row in rows if row["elsewhere"]]
    faulted = [row for row in here if row["kind"] != "none"]
    print(f"  kind right: {share(rows, lambda r: r['right'])}")
    print(f"  every place: {spread(faulted, 'miss_km')}")
    for kind in list(KINDS)[:-1]:
        print(f"    {kind}: {spread([row for row in faulted if row['kind'] == kind], 'miss_km')}")
    print(f"  truth within 3 sigma of something listed: {share(rows, lambda r: r['covered'])}")
    print(f"  alternatives listed: {share(rows, lambda r: r['rivals'])}")
    print(
        f"  second fault on another feeder, and said so: {share(elsewhere, lambda r: r['warned'])}"
    )
    both = [row for row in here if row["kind"] in ("cross_country", "two_phase_earth")]
    print(f"  cross-country or one place, ours: {share(both, lambda r: r['right'])}")
    print(f"  the same, published method: {share(both, lambda r: r['published_right'])}")
    print(f"  the farther place, published method: {spread(both, 'published_miss_km')}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 500
    pool = loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    outcomes = list(pool.map(trial, range(count)))
    for title, rows in zip(("exact data", "with errors"), zip(*outcomes, strict=True), strict=True):
        print(title)
        summarise(rows)
