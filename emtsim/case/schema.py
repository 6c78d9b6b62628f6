"""The JSON Schema of a case file, from which editors complete and check it."""

from typing import Any

from emtsim.case.library import TYPE_TABLES, TypeInfo
from emtsim.case.settings import SETTINGS, Header
from emtsim.components.base import Bus, Table
from emtsim.components.registry import KINDS


def case_schema() -> dict[str, Any]:
    """The keys and their ranges. What depends on several keys is left to `emtsim check`."""
    shared: dict[str, Any] = {}

    def of(table: type[Table]) -> dict[str, Any]:
        schema = table.model_json_schema()
        shared.update(schema.pop("$defs", {}))
        schema["properties"].pop("name", None)
        schema["required"] = [key for key in schema.get("required", []) if key != "name"]
        return schema

    named = {"bus": of(Bus)} | {kind: of(table) for kind, table in KINDS.items()}
    for name, kind in TYPE_TABLES.items():
        own = named[kind]
        keys = own["properties"] | of(TypeInfo)["properties"]
        named[name] = own | {"properties": keys, "required": []}
        own["properties"]["type"] = {"type": "string", "description": f"A {name}, for the rest"}
        own["required"] = [key for key in own["required"] if key in ("bus", "buses", "equipment")]
    schema = of(Header)
    schema["properties"] |= {name: of(table) for name, table in SETTINGS.items()}
    for kind, one in named.items():
        schema["properties"][kind] = {"type": "object", "additionalProperties": one}
    draft = "https://json-schema.org/draft/2020-12/schema"
    return schema | {"$schema": draft, "title": "emtsim case", "description": "", "$defs": shared}
