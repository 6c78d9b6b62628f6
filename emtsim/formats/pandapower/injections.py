"""pandapower's feeders, machines, loads and shunts."""

from emtsim.formats.pandapower.draft import Draft
from emtsim.formats.pandapower.tables import Row


def _power_mva(row: Row) -> complex:
    """Scaled, and summed over the phases of an asymmetric element."""
    p, q = (
        sum(row.get(f"{x}{phase}_{unit}", 0) for phase in ("", "_a", "_b", "_c"))
        for x, unit in (("p", "mw"), ("q", "mvar"))
    )
    return complex(p, q) * float(row.get("scaling", 1))


def _draws(draft: Draft, table: str, row: Row, bus: str, s_mva: complex) -> None:
    if s_mva.real >= 0:
        draft.add(
            "load", table, row, bus=bus, p_mw=s_mva.real, q_mvar=s_mva.imag or None, model="power"
        )
    else:
        draft.note(table, row, "supplies power, so it is a static generator that feeds no fault")
        draft.add(
            "static_generator",
            table,
            row,
            bus=bus,
            p_mw=-s_mva.real,
            q_mvar=-s_mva.imag or None,
            ik_ir=0,
        )


def _admittance(
    draft: Draft, table: str, row: Row, bus: str, s_mva: complex, suffix: str = ""
) -> None:
    if s_mva.real < 0:
        draft.lose(table, row, "its negative conductance")
    un_kv = row.get("vn_kv") if row.get("vn_kv") != draft.bus_kv(bus) else None
    draft.add(
        "shunt",
        table,
        row,
        suffix,
        bus=bus,
        q_mvar=s_mva.imag,
        p_mw=max(s_mva.real, 0) or None,
        un_kv=un_kv,
    )


def ext_grid(draft: Draft, row: Row, buses: list[str]) -> None:
    """Its short-circuit data come along only as far as they exist."""
    names = {
        "sk_mva": "s_sc_max_mva",
        "r_x": "rx_max",
        "x0_x1": "x0x_max",
        "r0_x0": "r0x0_max",
        "sk_min_mva": "s_sc_min_mva",
        "r_x_min": "rx_min",
    }
    level = {ours: row.get(theirs) for ours, theirs in names.items()}
    if level["sk_mva"] is None and any(level.values()):
        draft.lose("ext_grid", row, "its short-circuit data, as s_sc_max_mva is missing")
    if any(
        row.get(f"{key}_min", row.get(f"{key}_max")) != row.get(f"{key}_max")
        for key in ("x0x", "r0x0")
    ):
        draft.lose("ext_grid", row, "its zero-sequence ratios for minimum currents")
    u_kv = row["vm_pu"] * draft.bus_kv(buses[0])
    draft.add(
        "source",
        "ext_grid",
        row,
        bus=buses[0],
        u_kv=u_kv,
        angle_deg=row.get("va_degree") or None,
        **(level if level["sk_mva"] else {}),
    )


def gen(draft: Draft, row: Row, buses: list[str]) -> None:
    """A PV or slack machine."""
    names = {
        "sn_mva": "sn_mva",
        "un_kv": "vn_kv",
        "cos_phi": "cos_phi",
        "xd_subtransient_pu": "xdss_pu",
        "r_ohm": "rdss_ohm",
        "pg_percent": "pg_percent",
    }
    values = {ours: row.get(theirs) for ours, theirs in names.items()}
    if row.get("slack"):
        values["slack"] = True
    else:
        values |= {
            "p_mw": _power_mva(row).real,
            "q_min_mvar": row.get("min_q_mvar"),
            "q_max_mvar": row.get("max_q_mvar"),
        }
    if row.get("reactive_capability_curve"):
        draft.lose("gen", row, "its reactive capability curve")
    if "power_station_trafo" in row:
        units = {t["index"]: t.get("imported_as") for t in draft.net.tables.get("trafo", [])}
        values["transformer"] = units.get(row["power_station_trafo"])
    draft.add("generator", "gen", row, bus=buses[0], u_pu=row["vm_pu"], **values)


def load(draft: Draft, row: Row, buses: list[str]) -> None:
    """Its constant-impedance part becomes a shunt."""
    s_mva = _power_mva(row)
    z_p, z_q, i_p, i_q = (
        (row.get(f"const_{k}_{x}_percent") or row.get(f"const_{k}_percent", 0)) / 100
        for k in "zi"
        for x in "pq"
    )
    if i_p or i_q:
        draft.lose("load", row, "its constant-current part, which draws constant power instead")
    if fixed := complex(z_p * s_mva.real, z_q * s_mva.imag):
        _admittance(draft, "load", row, buses[0], fixed, " impedance")
    _draws(draft, "load", row, buses[0], s_mva - fixed)


def sgen(draft: Draft, row: Row, buses: list[str]) -> None:
    """Only a full converter's short-circuit current has a counterpart."""
    s_mva, ik_ir = _power_mva(row), row.get("k") if row.get("sn_mva") else None
    if row.get("generator_type", "current_source") != "current_source":
        draft.lose("sgen", row, "its short-circuit data as an asynchronous machine")
        ik_ir = None
    elif not row.get("current_source", True):
        ik_ir = 0
    draft.add(
        "static_generator",
        "sgen",
        row,
        bus=buses[0],
        p_mw=s_mva.real,
        q_mvar=s_mva.imag or None,
        sn_mva=row.get("sn_mva") or None,
        ik_ir=ik_ir,
    )


def storage(draft: Draft, row: Row, buses: list[str]) -> None:
    """At its present power."""
    s_mva = -_power_mva(row)
    draft.add(
        "static_generator",
        "storage",
        row,
        bus=buses[0],
        p_mw=s_mva.real,
        q_mvar=s_mva.imag or None,
        ik_ir=0,
    )


def asymmetric(draft: Draft, table: str, row: Row, bus: str) -> None:
    """The sum of its phases, as pandapower's balanced load flow takes it."""
    draft.lose(table, row, "its unbalance")
    _draws(draft, table, row, bus, _power_mva(row) * (-1 if table.endswith("sgen") else 1))


def shunt(draft: Draft, row: Row, buses: list[str]) -> None:
    """At its present step."""
    if row.get("step_dependency_table"):
        draft.lose("shunt", row, "its table of steps")
    _admittance(draft, "shunt", row, buses[0], _power_mva(row) * row.get("step", 1))


def motor(draft: Draft, row: Row, buses: list[str]) -> None:
    """A motor with its rated data, or without them a load."""
    cos_phi = row["cos_phi"]
    p_mw = (
        row["pn_mech_mw"]
        / row.get("efficiency_percent", 100)
        * row.get("loading_percent", 100)
        * row.get("scaling", 1)
    )
    if not all(key in row for key in ("lrc_pu", "cos_phi_n", "efficiency_n_percent")):
        draft.lose("motor", row, "its short-circuit current, for lack of rated data; it is a load")
        _draws(draft, "motor", row, buses[0], complex(p_mw, p_mw * (1 / cos_phi**2 - 1) ** 0.5))
        return
    rated = row["cos_phi_n"]
    draft.add(
        "motor",
        "motor",
        row,
        bus=buses[0],
        pn_mw=row["pn_mech_mw"],
        un_kv=row.get("vn_kv"),
        cos_phi=rated,
        efficiency_percent=row["efficiency_n_percent"],
        ilr_ir=row["lrc_pu"],
        r_x=row.get("rx"),
        loading_percent=p_mw * row["efficiency_n_percent"] / row["pn_mech_mw"],
    )
    if extra_mvar := p_mw * ((1 / cos_phi**2 - 1) ** 0.5 - (1 / rated**2 - 1) ** 0.5):
        draft.add(
            "load",
            "motor",
            row,
            " reactive",
            bus=buses[0],
            p_mw=0,
            q_mvar=extra_mvar,
            model="power",
        )


def ward(draft: Draft, table: str, row: Row, bus: str) -> None:
    """A load and a shunt, and for an extended one a machine behind an impedance."""
    draft.note(table, row, "is written as its parts")
    _draws(draft, table, row, bus, complex(row["ps_mw"], row["qs_mvar"]))
    _admittance(draft, table, row, bus, complex(row["pz_mw"], row["qz_mvar"]), " impedance")
    if table == "xward":
        inner = draft.add("bus", table, row, " inner", un_kv=draft.bus_kv(bus))
        draft.add(
            "equivalent",
            table,
            row,
            " link",
            buses=[bus, inner],
            r_ohm=row["r_ohm"],
            x_ohm=row["x_ohm"],
        )
        draft.add("generator", table, row, " source", bus=inner, u_pu=row["vm_pu"])
