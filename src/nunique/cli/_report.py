"""The answer, for a pipe, a terminal or a program."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nunique._display import figure, printable, tabulate
from nunique.sketches import ExpSketch, TupleSketch
from nunique.sketches._base import Sketch
from nunique.table import SketchTable
from nunique.table._answers import Answers, Floats
from nunique.table._contents import Contents

_FIGURES = ("estimate", "low", "high")

# What a spreadsheet would run. A plain negative number is left as it is.
_FORMULA = re.compile(r"(?![+-]?\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r\n])")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def report(result: Sketch | Answers, *, as_json: bool, top: int | None) -> None:
    if isinstance(result, Sketch) and as_json:
        figures = map(_for_json, (result.estimate(), *result.interval()))
        totals = {name: total.estimate() for name, total in _totals(result).items()}
        _print_json(dict(zip(_FIGURES, figures, strict=True)) | totals, result)
    elif isinstance(result, TupleSketch) and sys.stdout.isatty():
        _report_groups(
            SketchTable._holding(Contents.of_sketches(result, {}, [result])), False, None
        )
    elif isinstance(result, Sketch):
        print(f"{result.estimate():.0f}")
    else:
        _report_groups(result, as_json, top)


def _totals(result: Any) -> dict[str, Any]:
    """Return the rows and the sum of a TupleSketch, or of a table of them, where it has those."""
    totals = {}
    for name in ("rows", "sum"):
        if isinstance(result.template if isinstance(result, SketchTable) else result, TupleSketch):
            with suppress(ValueError):  # One that came from DataSketches has no rows.
                totals[name] = getattr(result, name)()
    return totals


def _report_groups(table: Answers, as_json: bool, top: int | None) -> None:
    names, keys = table._key_rows()
    template: Any = table._contents.template
    is_weight = isinstance(template, ExpSketch)
    totals = {x: total.estimates() for x, total in _totals(table).items() if x not in names}
    header, found = [*names, *_FIGURES, *totals], _rows(table, keys, [*totals.values()], top)
    places = [None] * len(_FIGURES) + [template._places if x == "sum" else 0 for x in totals]
    if as_json:
        groups = [
            dict(zip(header, map(_for_json, (*key, *figures)), strict=True))
            for key, figures in found
        ]
        _print_json({"groups": groups}, template)
    elif sys.stdout.isatty():
        rows = [
            [
                *map(_text, key),
                *map(partial(_number, is_weight=is_weight, is_shown=True), figures, places),
            ]
            for key, figures in found
        ]
        print("\n".join(tabulate([header, *rows], left=len(names))))
    else:
        import csv

        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_for_csv, header))
        writer.writerows(
            [
                *map(_for_csv, key),
                *map(partial(_number, is_weight=is_weight, is_shown=False), figures, places),
            ]
            for key, figures in found
        )


def _rows(
    table: Answers, keys: list[tuple[Any, ...]], totals: list[Floats], top: int | None
) -> Iterator[tuple[tuple[Any, ...], list[float]]]:
    figures = np.column_stack([table.estimates(), *table.intervals(), *totals])
    if top:
        largest = np.argsort(-figures[:, 0], kind="stable")[:top]
        keys, figures = [keys[at] for at in largest], figures[largest]
    return zip(keys, figures.tolist(), strict=True)


def _number(value: float, places: int | None, *, is_weight: bool, is_shown: bool) -> str:
    if places is not None:
        return f"{value:{',' * is_shown}.{places}f}"
    if is_shown:
        return figure(value, is_weight=is_weight)
    return f"{value:.6g}" if is_weight and value < 1e5 else f"{value:.0f}"


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return "" if value is None else str(value)


def _for_csv(value: object) -> str:
    text = _CONTROL.sub(lambda control: printable(control[0]), _text(value))
    return "'" + text if isinstance(value, str | bytes) and _FORMULA.match(text) else text


def _for_json(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else _text(value)


def _print_json(answer: dict[str, Any], sketch: Sketch) -> None:
    import json

    settings = {
        "sketch": type(sketch).__name__,
        sketch._SIZE_NAME: sketch._size,
        "seed": sketch.seed,
        "scheme": sketch.scheme,
    } | ({"places": sketch.places} if isinstance(sketch, TupleSketch) else {})
    print(json.dumps(answer | settings | {"relative_error": sketch.relative_error}))
