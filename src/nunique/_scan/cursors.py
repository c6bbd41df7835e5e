"""The result of a DB-API cursor, as frames."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nunique._columns.names import NameIndex
from nunique._columns.objects import CHUNK
from nunique._scan.projection import wanted_columns
from nunique._scan.query import Query


def is_cursor(source: object) -> bool:
    return hasattr(source, "fetchmany") and hasattr(source, "description")


def frames_of_cursor(cursor: Any, query: Query) -> Iterator[dict[str, list[Any]]]:
    """Yield the columns that the query needs. The last frame has no rows."""
    if cursor.description is None:
        raise ValueError("this cursor has no result; execute a query on it first")
    present = [str(column[0]) for column in cursor.description]
    names = wanted_columns(query, present)
    index = NameIndex(present)  # It refuses a name that two columns have.
    places = {name: index.column(name) for name in names}
    while rows := cursor.fetchmany(CHUNK):
        are_named = isinstance(rows[0], Mapping)
        yield {name: _values(rows, name if are_named else at) for name, at in places.items()}
    yield {name: [] for name in names}


def _values(rows: Sequence[Any], place: int | str) -> list[Any]:
    values = [row[place] for row in rows]
    # Some drivers give binary values as memoryviews.
    if isinstance(next((x for x in values if x is not None), None), memoryview):
        return [x if x is None else bytes(x) for x in values]
    return values
