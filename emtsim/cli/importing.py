"""The command that turns another program's file into a case."""

from pathlib import Path

from emtsim.case.reader import build_case
from emtsim.case.toml import to_toml
from emtsim.cli.console import print_json, print_report
from emtsim.errors import InputError, blamed_on
from emtsim.files import check_writable, written_whole
from emtsim.formats.pandapower.convert import convert
from emtsim.formats.pandapower.tables import read_net
from emtsim.formats.storage import is_deck, open_case


def import_case(path: Path, output: Path | None, as_json: bool) -> None:
    """emtsim import"""
    output = output or path.with_suffix(".toml")
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: end a case's name in .toml")
    check_writable(output, [path])
    if is_deck(path):
        case = open_case(path, {})
        tables, notes, lost = case.source, case.notes, list[str]()
    else:
        with blamed_on(str(path)):
            tables, notes, lost = convert(read_net(path))
        case = build_case(tables, {}, str(path), [])
    remarks = [
        f"Imported from {path.name}.",
        *notes,
        *(f"NOT CARRIED OVER: {line}" for line in lost),
    ]
    header = "".join(
        f"# {''.join(c if c.isprintable() else ' ' for c in line)}\n" for line in remarks
    )
    with written_whole(output) as draft:
        draft.write_text(header + to_toml(tables), encoding="utf-8")
    warnings = [f"not carried over: {line}" for line in lost] + case.doubts
    if as_json:
        print_json(
            {"output": str(output), "not_carried_over": lost, "notes": notes, "warnings": warnings}
        )
    else:
        print_report(
            f"wrote {output}: {len(case.grid.buses)} buses and {len(case.grid.elements)} elements",
            notes,
            warnings,
        )
