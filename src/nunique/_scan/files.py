"""The rows of files."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

from nunique._columns.batch import Chunk, Place, Rows
from nunique._columns.lists import Lists
from nunique._columns.names import find_column, normal_name
from nunique._files.errors import InputError, named_errors
from nunique._files.reader import Batch
from nunique._internal.streams import Column, column_of, constant_column
from nunique._scan.inputs import Input, Inputs
from nunique._scan.parallel import interleaved
from nunique._scan.query import LINES, Query

_MOST_LISTED = 50


def rows_of_files(inputs: Inputs, query: Query) -> Generator[Rows, None, None]:
    """Read the regular files on several threads, and then the streams in turn."""

    def sections(found: Input) -> Iterator[Iterator[Rows]]:
        name = found.reader.source.name
        for chunks in named_errors(name, _sections(found, query)):
            yield (rows for chunk in named_errors(name, chunks) for rows in query.rows(chunk))

    all_sections = (section for file in inputs.files for section in sections(file))
    with closing(interleaved(all_sections, inputs.threads)) as rows:
        yield from rows
    absent = _AbsentFields()
    for file in inputs.files:
        absent.note(file)
    for stream in inputs.streams:
        for section in sections(stream):
            yield from section
        absent.note(stream)
    absent.refuse()


def _sections(found: Input, query: Query) -> Iterator[Iterator[Chunk]]:
    reader, partition, advance = found
    if query.names is not None:
        yield from _sections_of(found, query, query.names)
    elif (stored := reader.countable_names()) is None:
        yield _every_column(found)
    else:
        names = list(dict.fromkeys([*stored, *partition]))
        yield iter([Chunk([(name, column_of([])) for name in names], None, Place(None, None))])
        starts = range(0, len(names), reader.columns_at_once() or len(names) or 1)
        share = found._replace(advance=lambda size: advance(size // len(starts)))
        for start in starts:
            yield from _sections_of(share, query, names[start : start + starts.step])


def _sections_of(found: Input, query: Query, names: Sequence[str]) -> Iterator[Iterator[Chunk]]:
    reader, _, advance = found
    in_path = _in_path(found, [*names, *filter(None, [query.weight])])
    stored = [name for name in names if name not in in_path]
    weight = None if query.weight in in_path else query.weight
    if names and not stored and not weight and reader.countable_names() is None:
        yield _path_alone(found, names, in_path, query)
        return
    # The reader must read something, to tell how many rows there are.
    asked = stored if stored or not names else reader.column_names()[:1]

    def chunk_of(batch: Batch) -> Chunk:
        columns = dict(zip(stored if names else [LINES], map(_plain, batch.columns), strict=False))
        for name, value in in_path.items():
            columns[name] = constant_column(value, len(batch.row_numbers))
        weights = _plain(batch.weights) if weight else columns.get(query.weight or "")
        named = [(name, columns[name]) for name in names or [LINES]]
        return Chunk(named, weights, Place(reader.source.name, batch.row_numbers))

    for batches in reader.sections(asked, weight=weight, advance=advance):
        yield map(chunk_of, batches)


def _path_alone(
    found: Input, names: Sequence[str], values: Mapping[str, Any], query: Query
) -> Iterator[Chunk]:
    """Yield one row if the text has any. No one column can tell, since its gaps are skipped."""
    reader, _, advance = found
    if any(len(column) for columns in reader.every_column(advance) for _, column in columns):
        row = {name: constant_column(value, 1) for name, value in values.items()}
        named = [(name, row[name]) for name in names]
        yield Chunk(named, row.get(query.weight or ""), Place(reader.source.name, None))


def _every_column(found: Input) -> Iterator[Chunk]:
    reader, partition, advance = found
    place = Place(reader.source.name, None)
    for columns in reader.every_column(advance):
        named = [(name, _plain(column)) for name, column in columns]
        own = {name for name, _ in named}
        rows = int(any(len(column) for _, column in named))
        named += [(x, column_of([value] * rows)) for x, value in partition.items() if x not in own]
        yield Chunk(named, None, place)


def _in_path(found: Input, names: Sequence[str]) -> dict[str, Any]:
    """Return the values of those names that the input's path gives, and its content does not."""
    keys, values = list(found.partition), list(found.partition.values())
    known = set(map(normal_name, keys))
    if known.isdisjoint(map(normal_name, names)):
        return {}
    others = [name for name in names if normal_name(name) not in known]
    known -= set(map(normal_name, found.reader.column_names(others)))
    return {name: values[find_column(name, keys)] for name in names if normal_name(name) in known}


def _plain(column: Any) -> Column | Lists:
    return column if isinstance(column, Column | Lists) else column_of(column)


class _AbsentFields:
    """A field of JSON may be absent from whole files. It is a mistake if all of them lack it."""

    def __init__(self) -> None:
        self._errors: dict[str, InputError] | None = None

    def note(self, found: Input) -> None:
        """Take in an input that has been read to its end."""
        reader = found.reader
        if not reader.source.head.strip():
            return
        if self._errors is None:
            self._errors = {name: _no_column(found, name) for name in reader.never_seen}
        self._errors = {x: error for x, error in self._errors.items() if x in reader.never_seen}

    def refuse(self) -> None:
        for error in (self._errors or {}).values():
            raise error


def _no_column(found: Input, name: str) -> InputError:
    listed = ", ".join(map(repr, found.reader.never_seen[name][:_MOST_LISTED]))
    return InputError(f"{found.reader.source.name}: no column {name!r}; the columns are {listed}")
