"""From a batch as it was read to the columns that a sink takes: convert, filter and truncate."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from nunique._columns.batch import Batch, Location
from nunique._columns.conform import conform
from nunique._columns.convert import cast, shown
from nunique._columns.inference import loose_type, type_of
from nunique._columns.lists import Lists
from nunique._columns.views import rows_of
from nunique._core._native import Column, decode_column
from nunique._errors import Remedy, details_of, restate
from nunique._scan.filters import rows_meeting
from nunique._scan.findings import Findings
from nunique._scan.query import Query
from nunique._time.columns import in_zone, truncate_column

_SAMPLE_ROWS = 1000


def prepared(
    query: Query, items: Sequence[str], batch: Batch, findings: Findings
) -> Iterator[tuple[list[Column], Location]]:
    """Yield the keys, the items and any amounts of one count, and where their rows came from."""
    if not len(batch.columns[items[0]]):
        return  # With no rows, its columns may be of any type.
    flats = batch.flattened(query.names_for(items))
    parts = (_filtered(query, x, findings) for x in flats) if query.where else flats
    if query.where and not query.is_idempotent and _tests_other_lists(query, items, batch):
        parts = _each_row_once(parts)
    for rows in parts:
        if not len(rows.columns[items[0]]):
            continue
        with _locating(rows.location):
            amounts = [_amounts(query, query.amounts, rows)] if query.amounts else []
            fields = [converted(query, name, rows.columns[name]) for name in items]
            keys = [_key(query, name, rows.columns[name], findings) for name in query.by]
        for name, field in zip(items, fields, strict=True):
            findings.note_column(name, field, rows.location.file)
        yield [*keys, fields[0] if len(fields) == 1 else rows_of(fields), *amounts], rows.location


def _tests_other_lists(query: Query, items: Sequence[str], batch: Batch) -> bool:
    """Whether a condition is on a list that is not counted, and so may match one row many times."""

    def lists_in(names: Iterable[str]) -> set[tuple[str, ...]]:
        return {x.opened for name in names if isinstance(x := batch.columns[name], Lists)}

    counted = lists_in([*items, *query.by, *filter(None, [query.amounts])])
    others = lists_in(condition.column for condition in query.where) - counted
    if others and counted:
        raise batch.location.locate(
            ValueError(
                f"a condition is on the list {min(others)[0]!r}, and another list is counted, so a "
                "TupleSketch would count each of their combinations"
            )
        )
    return bool(others)


def _each_row_once(parts: Iterable[Batch]) -> Iterator[Batch]:
    """Of the rows that one row was flattened into, keep the first."""
    last = -1
    for part in parts:
        if (origins := part.location.kept) is not None and len(origins):
            yield part.take(np.flatnonzero(np.diff(origins, prepend=last)))
            last = origins[-1]


@contextmanager
def _locating(location: Location) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise error if details_of(error).file else location.locate(error) from None


def _filtered(query: Query, batch: Batch, findings: Findings) -> Batch:
    """Keep the rows that meet every condition. The rest are not converted any further."""
    meets = np.ones(len(batch.columns[query.where[0].column]), bool)
    with _locating(batch.location):
        for condition in query.where:
            column = converted(query, condition.column, batch.columns[condition.column])
            findings.note_condition(condition.column, column)
            meets &= rows_meeting(condition, column, query.zone_of_condition(condition.column))
    return batch if meets.all() else batch.take(np.flatnonzero(meets))


def converted(query: Query, name: str, column: Column, *, is_key: bool = False) -> Column:
    try:
        if type := query.type_of(name):
            column = cast(column, type)
        if not (target := query.target_of(name)):
            return column
        # A table's key of ISO text turns into times when it meets times.
        is_kept = is_key and (target.name, loose_type(column).family) == ("text", "dates")
        is_read_later = is_key and target.family == "dates" and loose_type(column).name == "text"
        return column if is_kept or is_read_later else conform(column, target)
    except (TypeError, ValueError) as error:
        raise restate(error, reason=f"column {name!r}: {details_of(error).reason}") from None


def _amounts(query: Query, name: str, batch: Batch) -> Column:
    column = batch.columns[name]
    if batch.parse_numbers and column.format is not None:
        column = batch.parse_numbers(name, column, batch.location.row_numbers())
    column = converted(query, name, column)
    if loose_type(column).kind != "numbers":
        for row, value in enumerate(decode_column(column)):
            if isinstance(value, str):
                noun = "weight" if query.weights else "value"
                reason = f"expected a number as the {noun}, got the text {shown(value)}"
                remedy = Remedy("to read text as numbers, pass {types}", types={name: "float"})
                raise restate(TypeError(reason), remedy=remedy, row=row)
    return column


def _key(query: Query, name: str, column: Column, findings: Findings) -> Column:
    column = converted(query, name, column, is_key=True)
    step, target = query.step_of(name), query.target_of(name)
    is_time = target is not None and target.family == "dates"
    try:
        if (zone := query.zone_of(name)) is not None:
            column = in_zone(name, column, zone, reads_text=is_time or step is not None)
        if step is None:
            return column
        column = truncate_column(name, column, step)
    except (TypeError, ValueError) as error:
        raise restate(
            error, remedy=details_of(error).remedy or _remedy(name, column, step)
        ) from None
    findings.note_zone(name, type_of(name, column), step)
    return column


def _remedy(name: str, column: Column, step: Any) -> Remedy | None:
    """Name the type that makes a key fit its step, going by its first value."""
    if loose_type(column).kind not in ("numbers", "text"):
        return None
    first = next((x for x in decode_column(column.slice(0, _SAMPLE_ROWS)) if x is not None), "")
    text = str(first).strip()
    if not re.fullmatch(r"-?\d+(\.\d*)?", text):
        return None
    if isinstance(step, int | float):
        type = "float" if "." in text else "int"
        return Remedy("to read text as numbers, pass {types}", types={name: type})
    if re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", text):
        return Remedy(f"to read {text} as a day, pass {{types}}", types={name: "date"})
    words = "to read numbers as times, give {types} (or ms, us, ns)"
    return Remedy(words, types={name: "timestamp:s"})
