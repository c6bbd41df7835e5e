"""The one loader of stored tables. It filters and rolls them up a batch at a time."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.names import normal_name
from nunique._columns.types import parse_type
from nunique._core._native import State
from nunique._errors import CorruptSketch, deferring_warnings, details_of, restate, warn_once_each
from nunique._extras import require
from nunique._files.formats.parquet import open_parquet
from nunique._files.pages.chunk import extent_of
from nunique._files.source import Source
from nunique._filesystem import File, Paths, StorageOptions
from nunique._filesystem.partitions import Partition
from nunique._scan.conditions import Condition
from nunique._scan.files import refuse_overriding
from nunique._scan.pruning import find_matching
from nunique._scan.query import Query
from nunique._threads import map_on_threads
from nunique.table._contents import Contents
from nunique.table._keys.conditions import meeting
from nunique.table._storage.arrow import RECIPE_KEY, check_key_names, from_arrow, restore_recipe
from nunique.table._storage.parquet import FORMATS_KEY

_BATCH_BYTES = 1 << 24
_MOST_BATCH_ROWS = 1 << 17

# Each remote file that is being read holds a table of its own.
_MOST_AT_ONCE = 4


class Reading(NamedTuple):
    """What is wanted of a stored table."""

    template: State | None = None
    keys: Sequence[str] | None = None  # None keeps them all
    where: tuple[Condition, ...] = ()
    pruned_by: frozenset[str] = frozenset()  # as in a `Query`


def load_each(
    paths: Paths, reading: Reading, options: StorageOptions
) -> Iterator[tuple[str, Contents]]:
    """Yield each file's name and contents. The key=value folders that it is in add keys."""
    check_key_names(reading.keys or ())
    found, query = find_matching(paths, Query(("sketch",), where=reading.where), options)
    files, reading = found.require_some().files, reading._replace(pruned_by=query.pruned_by)

    def load_file(file: File) -> tuple[Contents, list[Warning]]:
        # A file that is named by itself reads back as it was written, wherever it lies.
        is_alone = isinstance(paths, str | os.PathLike) and os.fsdecode(paths).endswith(file.path)
        with deferring_warnings() as warnings, naming(file.path), closing(Source(file)) as source:
            return load(source, reading, {} if is_alone else file.partition), warnings

    threads = min(max((file.system.concurrency for file in files), default=1), _MOST_AT_ONCE)
    with closing(map_on_threads(load_file, files, threads, ahead=threads)) as loaded:
        for file, (contents, warnings) in zip(files, loaded, strict=True):
            warn_once_each(warnings)
            yield file.path, contents
    for system, folder in found.delta_tables:
        from nunique._scan.delta import open_delta

        table, pa = open_delta(system, folder), require("pyarrow", extra="arrow")
        with naming(folder):
            stream = pa.RecordBatchReader.from_stream(table.scan())
            contents = _merged(stream.schema, stream, reading, {})
        yield folder, contents


def load(source: Source, reading: Reading, keys: Partition) -> Contents:
    """Read one stored table. It gains those of `keys` that it lacks."""
    pa = require("pyarrow", extra="arrow")
    try:
        with open_parquet(source) as file:
            schema = file.schema_arrow
            refuse_overriding(set(map(normal_name, schema.names)), reading.pruned_by)
            return _merged(schema, _batches_of(source, file.metadata), reading, keys)
    except (pa.ArrowInvalid, OSError) as error:
        if getattr(error, "errno", None):
            raise
        raise CorruptSketch(f"expected a whole Parquet file: {error}") from None


def _batches_of(source: Source, metadata: Any) -> Iterator[Any]:
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    plan = ([extent_of(group.column(at)) for at in range(group.num_columns)] for group in groups)
    with open_parquet(source, plan, metadata=metadata) as file:
        for number, group in enumerate(groups):
            rows = group.num_rows * _BATCH_BYTES // max(group.total_byte_size, 1)
            yield from file.iter_batches(
                min(max(rows, 1), _MOST_BATCH_ROWS), [number], use_threads=False
            )


def _merged(schema: Any, batches: Iterable[Any], reading: Reading, keys: Partition) -> Contents:
    parts = _parts(schema, batches, reading.template, keys)
    if reading.where:
        parts = (x.only(np.flatnonzero(meeting(x, reading.where)).astype(np.uint32)) for x in parts)
    merged = next(parts)
    merged = merged if reading.keys is None else merged.keeping(reading.keys)
    for part in parts:
        merged.merge(part, consume=True)
    metadata = schema.metadata or {}
    _restore_types(merged, metadata.get(FORMATS_KEY, b"{}"))
    restore_recipe(merged, metadata.get(RECIPE_KEY))
    return merged


def _parts(
    schema: Any, batches: Iterable[Any], template: State | None, keys: Partition
) -> Iterator[Contents]:
    """Yield the contents of each batch, all with one template; or if there is none, of no rows."""
    pa, row = require("pyarrow", extra="arrow"), 0
    tables = (pa.Table.from_batches([batch]) for batch in batches if len(batch))
    for table in chain([next(tables, None) or schema.empty_table()], tables):
        table = table.replace_schema_metadata(schema.metadata)
        for name, value in reversed(keys.items()):
            if name not in table.column_names:
                column = pa.array([value.typed]).take(np.zeros(len(table), np.int8))
                table = table.add_column(0, name, column)
        try:
            part = from_arrow(table, template, with_recipe=False)
        except (TypeError, ValueError) as error:
            own = details_of(error).row
            raise error if own is None else restate(error, row=row + own) from None
        template, row = part.template, row + len(table)
        yield part


def _restore_types(contents: Contents, stored: bytes) -> None:
    """Give back their own types to the keys that were stored in ones that Spark reads."""
    with suppress(AttributeError, TypeError, ValueError):
        own = {name: parse_type(format) for name, format in json.loads(stored).items()}
        pairs = (
            (x, own.get(name, x)) for name, x in zip(contents.names, contents.types, strict=True)
        )
        contents.types = [b if (a.name, a.zone) == (b.name, b.zone) else a for a, b in pairs]


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Put a file's name in front of what is wrong with its table. The error keeps its class."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise restate(error, file=path) from None
