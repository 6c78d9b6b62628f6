"""Writes elements.md and commands.md from the declarations in the code."""

import inspect
import json
from pathlib import Path

import typer.main

from emtsim.case.library import TypeInfo
from emtsim.case.settings import SETTINGS, Header
from emtsim.cli.main import app
from emtsim.components.base import Bus
from emtsim.components.registry import KINDS

BOUNDS = {
    "exclusiveMinimum": "> {:g}",
    "minimum": "≥ {:g}",
    "exclusiveMaximum": "< {:g}",
    "maximum": "≤ {:g}",
}
WORDS = {
    "string": "text",
    "boolean": "true or false",
    "integer": "whole",
    "number": "number",
    "object": "table",
}


def values(schema):
    if "anyOf" in schema:
        return " or ".join(values(one) for one in schema["anyOf"] if one.get("type") != "null")
    if "$ref" in schema:
        return "table"
    if "enum" in schema:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in schema["enum"])
    if schema["type"] == "array":
        return f"list of {values(schema['items'])}"
    bounds = [text.format(schema[key]) for key, text in BOUNDS.items() if key in schema]
    return " ".join([WORDS[schema["type"]], ", ".join(bounds)]).strip()


def section(title, table):
    yield from (f"## {title}", "", inspect.getdoc(table), "")
    yield from ("| Key | Values | Default | Meaning |", "| --- | --- | --- | --- |")
    for key, schema in table.model_json_schema()["properties"].items():
        if key != "name":
            default = schema.get("default", "required")
            shown = {"required": "required", "None": ""}.get(str(default))
            shown = f"`{json.dumps(default)}`" if shown is None else shown
            yield f"| `{key}` | {values(schema)} | {shown} | {schema['description']} |"
    yield ""


def elements():
    yield from ("# Tables and keys", "", "Written by `docs/generate.py`.")
    yield "[Case files](cases.md) has the rules, and [Theory](theory.md) the models."
    yield "A key's name ends in its unit. A key whose default is blank may be left out."
    yield ""
    tables = {"Top level": Header} | {f"`[{name}]`": table for name, table in SETTINGS.items()}
    tables |= {f"`[{kind}.NAME]`": table for kind, table in {"bus": Bus, **KINDS}.items()}
    tables["`[line_type.NAME]`, `[transformer_type.NAME]`, `[petersen_coil_type.NAME]`"] = TypeInfo
    for title, table in tables.items():
        yield from section(title, table)


def commands():
    yield from ("# Commands", "", "Written by `docs/generate.py`.")
    yield "Exit status: 0 when done, 1 when a comparison or a limit failed, 2 for bad input."
    yield "Results go to standard output; warnings, errors and progress go to standard error."
    yield ""
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p.metavar for p in command.params if p.param_type_name == "argument"]
        yield from (f"## `{' '.join(['emtsim', name, *arguments])}`", "", command.help, "")
        yield from ("| Argument | Meaning |", "| --- | --- |")
        for p in command.params:
            flags = [", ".join(p.opts)] if p.param_type_name == "option" else []
            default = f" Default: {p.default}." if p.default else ""
            yield f"| `{' '.join([*flags, p.metavar or '']).strip()}` | {p.help}{default} |"
        yield ""


PAGES = {"elements.md": elements, "commands.md": commands}

if __name__ == "__main__":
    for page, lines in PAGES.items():
        Path(__file__).with_name(page).write_text("\n".join(lines()), encoding="utf-8")
