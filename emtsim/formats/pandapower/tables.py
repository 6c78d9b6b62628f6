"""Reads the tables of a pandapower file as plain JSON.

pandapower's own reader imports the modules that a file names; this one runs nothing.
"""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from emtsim.errors import InputError
from emtsim.files import read_any_text

Row = dict[str, Any]


class Net(NamedTuple):
    """Rows hold their `index`, and none of the values that are blank."""

    tables: dict[str, list[Row]]
    settings: dict[str, Any]


def _known(value: Any) -> bool:
    return value not in (None, "", "nan", "None") and not (
        isinstance(value, float) and not math.isfinite(value)
    )


def _rows(frame: dict[str, Any]) -> list[Row]:
    data = json.loads(frame["_object"])
    if frame.get("orient") != "split":
        indices = dict.fromkeys(k for column in data.values() for k in column)
        rows = [[column.get(k) for column in data.values()] for k in indices]
        data = {"columns": list(data), "index": [int(k) for k in indices], "data": rows}
    return [
        {key: value for key, value in zip(data["columns"], row, strict=True) if _known(value)}
        | {"index": index}
        for index, row in zip(data["index"], data["data"], strict=True)
    ]


def read_net(path: Path) -> Net:
    """Every table that has rows, other than results."""
    text = read_any_text(path)[0]
    try:
        top = json.loads(text)
        content = top.get("_object", top)
        content = json.loads(content) if isinstance(content, str) else content
        frames = {
            k: v
            for k, v in content.items()
            if isinstance(v, dict) and v.get("_class") == "DataFrame"
        }
        tables = {
            k: rows
            for k, frame in frames.items()
            if not k.startswith(("res_", "_")) and (rows := _rows(frame))
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        tables = {}
    if "bus" not in tables:
        raise InputError("is not a pandapower network with buses; save one with pandapower.to_json")
    plain = {
        k: v.get("_object", v) if isinstance(v, dict) else v
        for k, v in content.items()
        if k not in frames
    }
    return Net(tables, plain)
