"""Equipment types: those shipped in models/, those of a library file, and a case's own."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from emtsim.case.messages import parsed
from emtsim.case.toml import read_toml
from emtsim.components.base import Positive, Table
from emtsim.components.registry import KINDS
from emtsim.errors import InputError, blamed_on, did_you_mean, listed
from emtsim.files import shipped

TYPE_TABLES = {f"{kind}_type": kind for kind in ("line", "transformer", "petersen_coil")}
_PLACEMENT = ("name", "bus", "buses", "equipment", "length_km", "tap_bus")


class TypeInfo(Table):
    """What a type holds besides the keys of its kind of element."""

    origin: str = Field(default="", description="Where its figures come from")
    assumed: list[str] = Field(default=[], description="The keys, or parts, that are assumed")
    frequency_hz: Positive | None = Field(
        default=None, description="At which its reactances per km hold; the case's if not given"
    )


def _split(
    kind: str, values: Mapping[str, Any], path: str, mistakes: list[str]
) -> tuple[TypeInfo, dict[str, Any]]:
    """What a type says about itself, and the keys that it gives to an element."""
    keys = [key for key in KINDS[kind].model_fields if key not in _PLACEMENT]
    other = {key: value for key, value in values.items() if key not in keys}
    info = parsed(TypeInfo, other, path, mistakes, *keys) or TypeInfo()
    return info, {key: value for key, value in values.items() if key in keys}


@cache
def _shipped_types() -> dict[str, dict[str, tuple[TypeInfo, dict[str, Any]]]]:
    files = [read_toml(path) for path in sorted(shipped("models").glob("*.toml"))]
    return {
        kind: {
            name: _split(kind, values, name, [])
            for file in files
            for name, values in file.get(table, {}).items()
        }
        for table, kind in TYPE_TABLES.items()
    }


class Library:
    """Fills an element's keys from its type. A later source of types hides an earlier one."""

    def __init__(self, files: Iterable[Path], own: Mapping[str, Any], mistakes: list[str]) -> None:
        self._mistakes = mistakes
        self._types = {kind: dict(types) for kind, types in _shipped_types().items()}
        self.notes: dict[str, None] = {}
        self.own_tables: dict[str, dict[str, Any]] = {}  # all but the shipped types, as written
        for path in files:
            with blamed_on(f"library: {path}"):
                tables = read_toml(path)
                for name in tables.keys() - TYPE_TABLES.keys():
                    raise InputError(f"{name}: unknown table; {did_you_mean(name, TYPE_TABLES)}")
            self._add(tables, f"library: {path}: ")
        self._add(own, "")

    def _add(self, tables: Mapping[str, Any], origin: str) -> None:
        for table, kind in TYPE_TABLES.items():
            types = tables.get(table, {})
            if not isinstance(types, dict) or not all(isinstance(t, dict) for t in types.values()):
                self._mistakes.append(f"{origin}{table}: write each type as [{table}.NAME]")
                continue
            for name, values in types.items():
                self.own_tables.setdefault(table, {})[name] = values
                self._types[kind][name] = _split(
                    kind, values, f"{origin}{table}.{name}", self._mistakes
                )

    def resolved(
        self, kind: str, path: str, values: dict[str, Any], frequency_hz: float
    ) -> dict[str, Any] | None:
        """An element's keys on top of its type's, or None if the type is unknown."""
        if kind not in self._types or "type" not in values:
            return values
        own = dict(values)
        name = own.pop("type")
        if not isinstance(name, str) or name not in self._types[kind]:
            hint = did_you_mean(str(name), self._types[kind], f"add a table [{kind}_type.NAME]")
            self._mistakes.append(f"{path}.type: unknown type {name!r}; {hint}")
            return None
        info, data = self._types[kind][name]
        rivals = [keys for keys in KINDS[kind].alternatives if own.keys() & keys]
        taken = {k: v for k, v in data.items() if k not in own and not any(k in r for r in rivals)}
        if assumed := [key for key in info.assumed if key in taken or key not in data]:
            verb = "are" if assumed[1:] else "is"
            self.notes[f"type {name!r}: its {listed(assumed)} {verb} assumed"] = None
        if info.frequency_hz not in (None, frequency_hz):
            for key in taken.keys() & {"x1_ohm_per_km", "x0_ohm_per_km"}:
                if isinstance(taken[key], int | float):
                    taken[key] *= frequency_hz / info.frequency_hz
                scaling = f"reactances scaled from {info.frequency_hz:g} to {frequency_hz:g} Hz"
                self.notes[f"type {name!r}: {scaling}"] = None
        return taken | own
