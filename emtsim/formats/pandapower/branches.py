"""pandapower's lines, transformers and impedances."""

import cmath
import math
import re
from typing import Any

from emtsim.formats.pandapower.draft import Draft
from emtsim.formats.pandapower.tables import Row


def _parallel(draft: Draft, table: str, row: Row) -> float:
    count = row.get("parallel", 1)
    if count != 1:
        draft.note(table, row, "its parallel systems are merged into one element")
    return float(count)


def line(draft: Draft, row: Row, buses: list[str]) -> None:
    """A single pi section, as in pandapower."""
    count, km = _parallel(draft, "line", row), row["length_km"]
    rated_a = 1e3 * row.get("max_i_ka", 0) * row.get("df", 1) * count or None
    scales = {
        "r{}_ohm_per_km": 1 / count,
        "x{}_ohm_per_km": 1 / count,
        "c{}_nf_per_km": count,
        "g{}_us_per_km": count,
    }
    values = {
        key.format(ours): scale * row[key.format(theirs)]
        for ours, theirs in (("1", ""), ("0", "0"))
        for key, scale in scales.items()
        if row.get(key.format(theirs)) is not None and (row[key.format(theirs)] or key[0] != "g")
    }
    near_kv, far_kv = map(draft.bus_kv, buses)
    if min(values.values()) >= 0 and km > 0 and near_kv == far_kv:
        hot = row.get("endtemp_degree")
        draft.add(
            "line",
            "line",
            row,
            buses=buses,
            length_km=km,
            model="pi",
            **values,
            rated_a=rated_a,
            end_temperature_c=hot,
        )
        return
    draft.note("line", row, "has a negative value or joins two voltages, so it is an `equivalent`")
    draft.add(
        "equivalent",
        "line",
        row,
        buses=buses,
        rated_a=rated_a,
        r_ohm=km * values["r1_ohm_per_km"],
        x_ohm=km * values["x1_ohm_per_km"],
        g_us=km * values.get("g1_us_per_km", 0) or None,
        b_us=km * values["c1_nf_per_km"] * 2e-3 * math.pi * draft.frequency_hz or None,
    )


def impedance(draft: Draft, row: Row, buses: list[str]) -> None:
    """Its values are in per unit of its own rating."""
    base_ohm = draft.bus_kv(buses[0]) ** 2 / row["sn_mva"]
    there = [row.get(key, 0) for key in ("rft_pu", "xft_pu", "gf_pu", "bf_pu")]
    if there != [row.get(key, 0) for key in ("rtf_pu", "xtf_pu", "gt_pu", "bt_pu")]:
        draft.lose(
            "impedance", row, "its values from the second bus; those from the first serve both ways"
        )
    r, x, g, b = there
    shunts = {"g_us": 2e6 * g / base_ohm or None, "b_us": 2e6 * b / base_ohm or None}
    draft.add(
        "equivalent",
        "impedance",
        row,
        buses=buses,
        r_ohm=r * base_ohm,
        x_ohm=x * base_ohm,
        **shunts,
    )


def _tap(draft: Draft, table: str, row: Row, sides: dict[str, str]) -> tuple[dict[str, Any], float]:
    """The tap's keys, and the angle in degrees that it adds to its own winding."""
    if (
        "tap2_pos" in row
        or row.get("tap_dependency_table")
        or row.get("tap_dependent_impedance")
        or row.get("tap_at_star_point")
    ):
        draft.lose(
            table,
            row,
            "a second tap changer, a table of tap data, or the tap's place at the star point",
        )
    older = "tap_phase_shifter" in row
    kind = row.get(
        "tap_changer_type", ("Ideal" if row["tap_phase_shifter"] else "Ratio") if older else None
    )
    if kind is None or row.get("tap_side") not in sides or "tap_pos" not in row:
        return {}, 0.0
    steps = row["tap_pos"] - row.get("tap_neutral", 0)
    percent, degrees = row.get("tap_step_percent", 0), row.get("tap_step_degree", 0)
    if kind == "Ideal":
        return {}, steps * degrees or 2 * math.degrees(math.asin(steps * percent / 200))
    factor = 1 + cmath.rect(steps * percent / 100, math.radians(degrees))
    if degrees and steps:
        draft.note(table, row, "its tap also turns the angle, which holds for this position only")
        percent = 100 * (abs(factor) - 1) / steps
    keys = {"tap_position": steps, "tap_step_percent": percent, "tap_bus": sides[row["tap_side"]]}
    return keys, math.degrees(cmath.phase(factor))


def _no_load(row: Row, sn_mva: float, count: float) -> dict[str, float | None]:
    # pandapower takes the size of i0, and no reactive part if the losses alone exceed it.
    i0, p0_kw = abs(row.get("i0_percent", 0)), row.get("pfe_kw", 0)
    return {"i0_percent": i0 if i0 > 0.1 * p0_kw / sn_mva else None, "p0_kw": p0_kw * count or None}


def _winding_data(
    draft: Draft, table: str, row: Row, shifts: list[float], pairs: list[str]
) -> dict[str, Any]:
    """The vector group and Z0 if both are known; else just the shifts, so nothing is invented."""
    only_shifts = {"shift_deg": (shifts if shifts[1:] else shifts[0]) if any(shifts) else None}
    letters = re.findall(r"^[YZD]N?|[yzd]n?", str(row.get("vector_group", "")))
    if len(letters) != len(shifts) + 1 or not all(row.get(f"vk0{pair}_percent") for pair in pairs):
        if letters:
            draft.lose(table, row, "its vector group, as there is no vk0 to go with it")
        return only_shifts
    group, rest = letters[0], []
    for letter, shift in zip(letters[1:], shifts, strict=True):
        odd = (letter[0] == "y") != (letters[0][0] == "Y")
        clock = 2 * round((shift / 30 - odd) / 2) + odd
        group += f"{letter}{clock % 12}"
        rest.append(shift - 30 * clock)
    ratios: dict[str, list[float]] = {"x0_x1": [], "r0_r1": []}
    for pair in pairs:
        (z1, r1), (z0, r0) = (
            (row[f"vk{s}{pair}_percent"], row.get(f"vkr{s}{pair}_percent", 0)) for s in ("", "0")
        )
        ratios["x0_x1"].append(math.sqrt((z0**2 - r0**2) / (z1**2 - r1**2)))
        ratios["r0_r1"].append(r0 / r1 if r1 else 1.0)
    if "mag0_percent" in row:
        draft.lose(table, row, "its zero-sequence magnetising impedance (mag0)")
    values = {key: found if found[1:] else found[0] for key, found in ratios.items()}
    return {
        "vector_group": group,
        "shift_deg": (rest if rest[1:] else rest[0]) if any(rest) else None,
        **values,
    }


def trafo(draft: Draft, row: Row, buses: list[str]) -> None:
    """Two windings, with the magnetising branch in the middle, as pandapower's default has it."""
    count = _parallel(draft, "trafo", row)
    tap, turn = _tap(draft, "trafo", row, dict(zip(("hv", "lv"), buses, strict=True)))
    shift = row.get("shift_degree", 0) + (turn if row.get("tap_side") == "hv" else -turn)
    un_kv, sn_mva = [row["vn_hv_kv"], row["vn_lv_kv"]], row["sn_mva"] * count
    uk, ur, no_load = row["vk_percent"], row["vkr_percent"], _no_load(row, row["sn_mva"], count)
    if row.get("df", 1) != 1 or {
        row.get(f"leakage_{k}_ratio_hv", 0.5) for k in ("resistance", "reactance")
    } != {0.5}:
        draft.lose("trafo", row, "its derating factor, or its unequal split of the leakage")
    if min(uk, ur, row.get("pfe_kw", 0)) < 0 or un_kv[0] < un_kv[1]:
        draft.note(
            "trafo", row, "has a negative value or its windings reversed, so it is an `equivalent`"
        )
        if any(no_load.values()):
            draft.lose("trafo", row, "its magnetising branch")
        if tap:
            un_kv[buses.index(tap["tap_bus"])] *= (
                1 + tap["tap_position"] * tap["tap_step_percent"] / 100
            )
        z_ohm = (
            complex(ur, math.copysign(math.sqrt(uk**2 - ur**2), uk)) / 100 * un_kv[0] ** 2 / sn_mva
        )
        rated_a = 1e3 * sn_mva / (math.sqrt(3) * row["vn_hv_kv"])
        draft.add(
            "equivalent",
            "trafo",
            row,
            buses=buses,
            r_ohm=z_ohm.real,
            x_ohm=z_ohm.imag,
            un_kv=un_kv,
            shift_deg=shift or None,
            rated_a=rated_a,
        )
        return
    windings = _winding_data(draft, "trafo", row, [shift], [""])
    name = draft.add(
        "transformer",
        "trafo",
        row,
        buses=buses,
        un_kv=un_kv,
        sn_mva=sn_mva,
        uk_percent=uk,
        ur_percent=ur,
        **windings,
        **no_load,
        **tap,
        on_load_taps=bool(row.get("oltc")) or None,
    )
    row["imported_as"] = name
    if row.get("xn_ohm") or row.get("rn_ohm"):
        group = windings.get("vector_group", "")
        if "n" in group.lower():
            star = {"equipment": name, "bus": buses[0 if "N" in group else 1]}
            draft.add(
                "earthing",
                "trafo",
                row,
                " star",
                **star,
                r_ohm=row.get("rn_ohm"),
                x_ohm=row.get("xn_ohm"),
            )
        else:
            draft.lose("trafo", row, "its earthing impedance, as no star point is known")


def trafo3w(draft: Draft, row: Row, buses: list[str]) -> None:
    """pandapower names the pairs HV-MV, MV-LV and HV-LV by hv, mv and lv."""
    sides, pairs = ("hv", "mv", "lv"), ["_hv", "_lv", "_mv"]
    tap, turn = _tap(draft, "trafo3w", row, dict(zip(sides, buses, strict=True)))
    tapped = row.get("tap_side")
    shifts = [
        row.get(f"shift_{side}_degree", 0) + turn * ((tapped == "hv") - (tapped == side))
        for side in sides[1:]
    ]
    no_load = _no_load(row, row["sn_hv_mva"], 1)
    if any(no_load.values()):
        draft.note(
            "trafo3w", row, "its magnetising branch is at the centre of its star, not in its HV leg"
        )
    draft.add(
        "transformer",
        "trafo3w",
        row,
        buses=buses,
        un_kv=[row[f"vn_{side}_kv"] for side in sides],
        sn_mva=[row[f"sn_{side}_mva"] for side in sides],
        uk_percent=[row[f"vk{pair}_percent"] for pair in pairs],
        ur_percent=[row[f"vkr{pair}_percent"] for pair in pairs],
        **_winding_data(draft, "trafo3w", row, shifts, pairs),
        **no_load,
        **tap,
    )
