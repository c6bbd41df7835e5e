"""From a batch as it was read to the columns that a sink takes."""

from collections.abc import Iterator, Sequence
from typing import Any

from nunique._columns.batch import Batch, Location
from nunique._columns.convert import cast
from nunique._columns.inference import declared_type
from nunique._columns.views import rows_of
from nunique._core._native import Column
from nunique._errors import Remedy, details_of, restate
from nunique._scan.findings import Findings
from nunique._scan.query import Query
from nunique._time.columns import truncate_column


def prepared(
    query: Query, items: Sequence[str], batch: Batch, findings: Findings
) -> Iterator[tuple[list[Column], Location]]:
    """Yield the keys, the items and any weights of one count, and where their rows came from."""
    if not len(batch.columns[items[0]]):
        return  # With no rows, its columns may be of any type.
    for raw, location, parse_numbers in batch.flattened(query.names_for(items)):
        weights = [raw[query.weights]] if query.weights else []
        if query.weights and parse_numbers:
            weights = [parse_numbers(query.weights, weights[0])]
        try:
            columns = {x: _converted(query, x, raw[x]) for x in dict.fromkeys([*items, *query.by])}
            weights = [_converted(query, query.weights or "", x) for x in weights]
            keys = [_truncated(key, columns[key], query.step_of(key)) for key in query.by]
        except (TypeError, ValueError) as error:
            raise location.locate(error) from None
        for name in items:
            findings.note_column(name, columns[name], location.file)
        fields = [columns[name] for name in items]
        yield [*keys, fields[0] if len(fields) == 1 else rows_of(fields), *weights], location


def _converted(query: Query, name: str, column: Column) -> Column:
    if (type := query.type_of(name)) is None:
        return column
    try:
        return cast(column, type)
    except (TypeError, ValueError) as error:
        raise restate(error, reason=f"column {name!r}: {details_of(error).reason}") from None


def _truncated(name: str, column: Column, step: Any) -> Column:
    try:
        return column if step is None else truncate_column(name, column, step)
    except (TypeError, ValueError) as error:
        family = declared_type(column).family
        if isinstance(step, str) and family in ("numbers", "text", "missing values"):
            words = "to read numbers as times, give {types} (or ms, us, ns)"
            restate(error, remedy=Remedy(words, types={name: "timestamp:s"}))
        raise
