"""Changes single values of a case, as --set does."""

import tomllib
from collections.abc import Mapping
from typing import Any

from emtsim.errors import InputError, did_you_mean


def _as_toml(text: str) -> Any:
    return tomllib.loads(f"value = {text}")["value"]


def read_value(text: str) -> Any:
    """A value typed on a command line: TOML, but text needs no quotes, and nothing is None."""
    text = text.strip()
    try:
        return _as_toml(text) if text else None
    except (ValueError, RecursionError):
        pass
    if text.startswith("[") and text.endswith("]"):
        return [read_value(item) for item in text[1:-1].split(",") if item.strip()]
    try:
        return float(text)  # also ".5" and "5.", which TOML refuses
    except ValueError:
        return text


def read_assignment(text: str) -> tuple[str, Any]:
    """The path and value of PATH=VALUE."""
    path, equals, value = text.partition("=")
    if not equals or not path.strip():
        raise InputError(f"--set {text}: write PATH=VALUE, as in fault.F1.r_ohm=5")
    return path.strip(), read_value(value)


def _keys(path: str) -> list[str]:
    try:
        tree, keys = tomllib.loads(f"{path} = 0"), []
    except ValueError:
        return path.split(".")
    while isinstance(tree, dict):
        keys.append(next(iter(tree)))
        tree = tree[keys[-1]]
    return keys


def _plain(value: Any) -> Any:
    """NumPy numbers and tuples, as TOML would have given them."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def overridden(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with each path set. None removes a key, or a whole element."""
    result = dict(tables)
    for path, value in overrides.items():
        *parents, last = _keys(path)
        table = result
        for depth, key in enumerate(parents):
            inner = table.get(key, {})
            if not isinstance(inner, dict):
                raise InputError(f"{path}: {'.'.join(parents[: depth + 1])} has no keys inside it")
            # One new key never makes a whole element, except a bus; it is a mistyped name.
            prefix = ".".join([*parents[: depth + 1], ""])
            alone = sum(other.startswith(prefix) for other in overrides) < 2
            if depth == 1 and key not in table and alone and parents[0] != "bus":
                raise InputError(f"{path}: no {parents[0]} {key!r}; {did_you_mean(key, table)}")
            table[key] = dict(inner)
            table = table[key]
        if value is not None:
            table[last] = _plain(value)
        elif last in table:
            del table[last]
        else:
            raise InputError(f"{path}: is not there to remove; {did_you_mean(last, table)}")
    return result
