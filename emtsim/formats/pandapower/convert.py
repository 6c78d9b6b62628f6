"""From pandapower's tables to those of a case."""

from collections.abc import Callable
from typing import Any

from emtsim.case.settings import FORMAT
from emtsim.errors import InputError
from emtsim.formats.pandapower import branches, injections
from emtsim.formats.pandapower.draft import Draft
from emtsim.formats.pandapower.tables import Net, Row

_Converter = Callable[[Draft, Row, list[str]], None]
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}


def _at_one_bus(convert: Callable[[Draft, str, Row, str], None], table: str) -> _Converter:
    return lambda draft, row, buses: convert(draft, table, row, buses[0])


_CONVERTERS: dict[str, _Converter] = {
    "ext_grid": injections.ext_grid,
    "line": branches.line,
    "trafo": branches.trafo,
    "trafo3w": branches.trafo3w,
    "impedance": branches.impedance,
    "gen": injections.gen,
    "load": injections.load,
    "sgen": injections.sgen,
    "storage": injections.storage,
    "shunt": injections.shunt,
    "motor": injections.motor,
    **{table: _at_one_bus(injections.ward, table) for table in ("ward", "xward")},
    **{
        table: _at_one_bus(injections.asymmetric, table)
        for table in ("asymmetric_load", "asymmetric_sgen")
    },
}


def convert(net: Net) -> tuple[dict[str, Any], list[str], list[str]]:
    """The case's tables, notes on what was changed, and a list of what was not carried over."""
    try:
        draft = Draft(net)
        _fill(draft)
        options = net.settings.get("user_pf_options") or {}
        limits = bool(options.get("enforce_q_lims"))
    except KeyError as error:
        raise InputError(
            f"a row lacks its {error.args[0]}; fill that in, in pandapower 2 or later"
        ) from None
    except (TypeError, ValueError, ZeroDivisionError, AttributeError) as error:
        raise InputError(
            f"holds a value that cannot be used ({error}); try pandapower.diagnostic"
        ) from None
    notes, lost = draft.remarks()
    for table in net.tables.keys() - {"bus", "switch", *_CONVERTERS}:
        lost.append(f"{table}: the whole table, of {len(net.tables[table])} rows")
    lost += [f"the load-flow option {key}" for key in options if key != "enforce_q_lims"]
    notes.append(
        "coordinates, zones, standard types' names and limits for optimisation have no place in a "
        "case"
    )
    tables = {
        "format": FORMAT,
        "title": str(net.settings.get("name") or ""),
        "frequency_hz": draft.frequency_hz,
    }
    if not limits and "gen" in net.tables:
        tables["loadflow"] = {"reactive_limits": False}
        notes.append(
            "reactive limits are not enforced, as in pandapower; loadflow.reactive_limits changes "
            "that"
        )
    return (
        tables | {kind: elements for kind, elements in draft.tables.items() if elements},
        notes,
        sorted(lost),
    )


def _fill(draft: Draft) -> None:
    tables = draft.net.tables
    for row in tables["bus"]:
        if row.get("in_service", True):
            draft.buses[row["index"]] = draft.add("bus", "bus", row, un_kv=row["vn_kv"])
        else:
            draft.lose("bus", row, "out of service")
    opened = {}
    for row in tables.get("switch", []):
        if row["et"] == "b":
            _coupler(draft, row)
        elif row.get("closed", True):
            draft.note("switch", row, "closed at the end of a branch, so left out")
        else:
            opened[_SWITCHED[row["et"]], row["element"], row["bus"]] = row
    for table, converter in _CONVERTERS.items():
        for row in tables.get(table, []):
            indices = [row[column] for column in _BUS_COLUMNS if column in row]
            # A line still charges from its other end.
            hanging = table == "line" and any(index in draft.buses for index in indices)
            if not row.get("in_service", True) or not (
                hanging or draft.buses.keys() >= set(indices)
            ):
                draft.lose(table, row, "out of service, or at a bus that is")
            else:
                converter(
                    draft,
                    row,
                    [
                        _end(draft, table, row, k, opened.get((table, row["index"], k)))
                        for k in indices
                    ],
                )


def _end(draft: Draft, table: str, row: Row, index: int, open_switch: Row | None) -> str:
    """The bus of one end of an element: behind an open switch, a new one."""
    if index in draft.buses and open_switch is None:
        return draft.buses[index]
    un_kv = next(bus["vn_kv"] for bus in draft.net.tables["bus"] if bus["index"] == index)
    end = draft.add("bus", table, row, " end", un_kv=un_kv)
    if open_switch and index in draft.buses:
        draft.add("breaker", "switch", open_switch, buses=[draft.buses[index], end], closed=False)
    return end


def _coupler(draft: Draft, row: Row) -> None:
    if not draft.buses.keys() >= {row["bus"], row["element"]}:
        draft.lose("switch", row, "at a bus that is out of service")
        return
    buses, closed = (
        [draft.buses[row["bus"]], draft.buses[row["element"]]],
        bool(row.get("closed", True)),
    )
    if closed and row.get("z_ohm"):
        draft.note(
            "switch", row, "has an impedance, so it is a reactor with pandapower's R / X of 2"
        )
        draft.add(
            "reactor",
            "switch",
            row,
            buses=buses,
            r_ohm=row["z_ohm"] * 2 / 5**0.5,
            x_ohm=row["z_ohm"] / 5**0.5,
        )
    else:
        draft.add(
            "breaker",
            "switch",
            row,
            buses=buses,
            closed=None if closed else False,
            rated_a=1e3 * row.get("in_ka", 0) or None,
        )
