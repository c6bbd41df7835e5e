"""The choice between the two kinds of source: files, and tables that the program holds."""

from collections.abc import Generator
from contextlib import closing
from os import PathLike
from typing import Any

from nunique._columns.batch import Chunk, Place, Rows
from nunique._files.errors import InputError
from nunique._files.formats.sketch import SketchReader
from nunique._files.options import ReadOptions
from nunique._filesystem.paths import find_files, is_paths
from nunique._scan.counter import count
from nunique._scan.files import rows_of_files
from nunique._scan.frames import length_of, read_table
from nunique._scan.inputs import Input, Inputs
from nunique._scan.progress import Progress
from nunique._scan.query import Query
from nunique.sketches import Sketch


def count_source(
    source: Any,
    query: Query,
    template: Sketch,
    options: ReadOptions,
    dropna: bool,
    shows_progress: bool | None,
) -> Any:
    """Return a sketch or a table of the whole source."""
    if isinstance(source, Generator | map) and isinstance(first := next(source, None), PathLike):
        source = [first, *source]  # as from Path.glob
    with closing(Progress(shows_progress)) as progress:
        read = _rows_of_paths if is_paths(source) else _rows_of_table
        rows = read(source, query, options, progress)
        counts = count(template, query, rows, dropna=dropna, threads=options.threads)
    query.finish(counts)
    return counts


def _rows_of_paths(
    paths: Any, query: Query, options: ReadOptions, progress: Progress
) -> Generator[Rows, None, None]:
    inputs = Inputs(options, progress, _refuse_sketch, wants_columns=query.names != [])
    with closing(inputs):
        inputs.open(find_files(paths))
        yield from rows_of_files(inputs, query)


def _refuse_sketch(found: Input) -> bool:
    if isinstance(found.reader, SketchReader):
        raise InputError("this is a saved sketch, and no data; load it with nunique.from_bytes")
    return False


def _rows_of_table(
    source: Any, query: Query, options: ReadOptions, progress: Progress
) -> Generator[Rows, None, None]:
    for name, value in options._asdict().items():
        if name != "threads" and value != ReadOptions._field_defaults[name]:
            raise TypeError(f"{name}= is for files, but the source is a {type(source).__name__}")
    if query.names == []:
        raise TypeError("expected the name of a column to count, got none")
    names = query.names and list(dict.fromkeys([*query.names, *filter(None, [query.weight])]))
    progress.expect([length_of(source)], "million rows")
    start = 0
    for named in read_table(source, names):
        length = len(named[0][1]) if named else 0
        weights = dict(named).get(query.weight or "")
        columns = named if query.names is None else named[: len(query.names)]
        yield from query.rows(Chunk(columns, weights, Place(None, range(start, start + length))))
        start += length
        progress.advance(length)
