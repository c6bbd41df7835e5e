"""The result of a DB-API cursor, as frames."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nunique._columns.objects import CHUNK
from nunique._scan.engines import roots_of


def is_cursor(source: object) -> bool:
    return hasattr(source, "fetchmany") and hasattr(source, "description")


def frames_of_cursor(cursor: Any, names: Sequence[str] | None) -> Iterator[dict[str, list[Any]]]:
    """Yield the columns that hold these names, or all. The last frame has no rows."""
    if cursor.description is None:
        raise ValueError("this cursor has no result; execute a query on it first")
    present = [str(column[0]) for column in cursor.description]
    wanted = roots_of(present if names is None else names, present)
    while rows := cursor.fetchmany(CHUNK):
        are_named = isinstance(rows[0], Mapping)
        yield {present[at]: _values(rows, present[at] if are_named else at) for at in wanted}
    yield {present[at]: [] for at in wanted}


def _values(rows: Sequence[Any], place: int | str) -> list[Any]:
    values = [row[place] for row in rows]
    # Some drivers give binary values as memoryviews.
    if isinstance(next((x for x in values if x is not None), None), memoryview):
        return [x if x is None else bytes(x) for x in values]
    return values
