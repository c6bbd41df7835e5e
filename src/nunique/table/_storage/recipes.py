"""A recipe as JSON, which docs/format.md describes."""

import base64
import datetime as dt
import json
import math
import re
import zlib
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, NoReturn
from uuid import UUID

import numpy as np

from nunique._columns.types import ColumnType, parse_type
from nunique._columns.zones import checked_zone
from nunique._core._native import decode_column, stage_objects
from nunique._errors import warn_input
from nunique._extras import require
from nunique._files.options import ReadOptions, read_options
from nunique._filesystem import record
from nunique._scan.conditions import Untyped, conditions_of
from nunique._scan.query import Query
from nunique._time.columns import check_step
from nunique.table._recipe import UNKNOWN, Recipe

_VERSION = 1


def describe(recipe: Recipe, key_types: Mapping[str, ColumnType]) -> dict[str, Any]:
    """Return the recipe in JSON's own types, as `SketchTable.recipe` shows it."""
    types = {**key_types, **recipe.column_types}
    described: dict[str, Any] = {
        "extendable": recipe.query is not None,
        "columns": recipe.columns and list(recipe.columns),
        "items": [type.kind for type in recipe.item_types],
        "kinds": {name: type.kind for name, type in types.items() if type.kind},
        "every": {key: _to_json(step) for key, step in recipe.steps.items()},
        "zones": {key: type.zone for key, type in key_types.items() if type.zone},
    }
    if recipe.windows:
        described["windows"] = sorted(recipe.windows)
    if (query := recipe.query) is None:
        return described
    options = query.options._asdict() | {"null": list(query.options.null)}
    return described | options | {
        "profile": query.is_profile,
        "by": list(query.by),
        "weights": query.weights,
        "values": query.values,
        "types": dict(query.types),
        "where": [[*x[:2], list(map(_to_json, x.values))] for x in query.where],
        "tz": query.tz,
        "dropna": query.dropna,
        "missing_columns": query.missing_columns,
    }  # fmt: skip


def dumps(recipe: Recipe, key_types: Mapping[str, ColumnType]) -> str:
    stored = describe(recipe, key_types) | {
        "version": _VERSION,
        "reason": None if recipe.query else recipe.why_not_extendable,
        "item_formats": [type.format for type in recipe.item_types],
        "formats": {name: type.format for name, type in recipe.column_types.items()},
        "files": _packed(record.entries_in(recipe.files)),
    }
    if folders := record.links_in(recipe.files):
        stored["folders"] = _packed(folders)
    return json.dumps(stored | {"crc32": _checksum(stored)})


def _packed(digests: record.FileRecord) -> str:
    return base64.b64encode(record.pack(digests)).decode()


def _unpacked(text: str) -> record.FileRecord:
    return record.unpack(base64.b64decode(text, validate=True))


def loads(text: str | bytes | None) -> Recipe:
    """Read what `dumps` gave. A recipe that is damaged, or is of a later version, only warns."""
    if text is None:
        return UNKNOWN
    try:
        stored = json.loads(text)
        if stored["version"] != _VERSION:
            problem = f"has version {stored['version']!r:.20}, which a later nunique may read"
        elif stored.pop("crc32") != _checksum(stored):
            problem = "is damaged"
        else:
            return _recipe_of(stored)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        problem = "is damaged"
    warn_input(
        f"this table's recipe {problem}, so it is ignored and the table cannot be extended; to "
        "give it a new one, merge it into a table from scan, as in new |= old"
    )
    return UNKNOWN


def _checksum(stored: Mapping[str, Any]) -> int:
    """Parquet has no checksum for its metadata."""
    return zlib.crc32(json.dumps(stored, sort_keys=True).encode())


def _recipe_of(stored: Mapping[str, Any]) -> Recipe:
    columns = None if stored["columns"] is None else tuple(stored["columns"])
    steps = {key: _from_json(step) for key, step in stored["every"].items()}
    for step in steps.values():
        check_step(step)
    query = None
    if stored["extendable"]:
        where = [(x, op, list(map(_from_json, values))) for x, op, values in stored["where"]]
        query = Query(
            columns,
            is_profile=stored["profile"],
            by=tuple(stored["by"]),
            weights=stored["weights"],
            values=stored.get("values"),
            every=tuple(steps.items()),
            types=tuple(stored["types"].items()),
            where=conditions_of([(x, op, v if op.endswith("in") else v[0]) for x, op, v in where]),
            tz=stored["tz"] and checked_zone(stored["tz"]),
            dropna=stored["dropna"],
            missing_columns=stored["missing_columns"],
            options=read_options({name: stored.get(name) for name in ReadOptions._fields}),
        )
    return Recipe(
        query,
        stored["reason"] or UNKNOWN.why_not_extendable,
        columns,
        tuple(map(parse_type, stored["item_formats"])),
        {name: parse_type(format) for name, format in stored["formats"].items()},
        steps,
        {**_unpacked(stored["files"]), **record.as_links(_unpacked(stored.get("folders", "")))},
        frozenset(stored.get("windows", ())),
    )


def _timestamp(text: str) -> Any:
    """Python's datetime would drop nanoseconds, which only pandas can have given."""
    if re.search(r"\.\d{7}", text):
        return require("pandas", extra="pandas").Timestamp(text)
    return dt.datetime.fromisoformat(text)


# A value that JSON has no type for is an object of one member, whose name is among these.
_READERS: dict[str, Callable[[Any], Any]] = {
    "untyped": Untyped,
    "float": float,
    "decimal": Decimal,
    "bytes": bytes.fromhex,
    "uuid": UUID,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "timestamp": _timestamp,
    "datetime64": np.datetime64,
    "nanoseconds": lambda count: np.timedelta64(count, "ns"),
}


def _to_json(value: Any) -> Any:
    if isinstance(value, dt.timedelta | np.timedelta64):
        return {"nanoseconds": decode_column(stage_objects([value]))[0]}
    if isinstance(value, bytes | bytearray):
        return {"bytes": value.hex()}
    if isinstance(value, dt.date | dt.time):
        name = "timestamp" if isinstance(value, dt.datetime) else "date"
        return {"time" if isinstance(value, dt.time) else name: value.isoformat()}
    classes = {Untyped: "untyped", Decimal: "decimal", UUID: "uuid", np.datetime64: "datetime64"}
    if name := next((name for cls, name in classes.items() if isinstance(value, cls)), ""):
        return {name: str(value)}
    return {"float": str(value)} if isinstance(value, float) and math.isinf(value) else value


def _from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((name, content),) = value.items()
    return _READERS[name](content)


class ReadOnlyDict(dict[str, Any]):
    """What `SketchTable.recipe` returns: a dict, so that `json.dumps` takes it."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a recipe is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
