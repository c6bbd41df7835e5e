"""The one loader of stored tables. It filters and rolls them up a batch at a time."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nunique._columns.types import parse_type
from nunique._core._native import State
from nunique._errors import CorruptSketch, details_of, restate
from nunique._extras import require
from nunique._files.formats.parquet import open_parquet
from nunique._files.pages.chunk import extent_of
from nunique._files.source import Source
from nunique._filesystem import Paths, StorageOptions
from nunique._filesystem.partitions import Partition
from nunique._scan.conditions import Condition
from nunique._scan.pruning import find_matching
from nunique._scan.query import Query
from nunique.table._contents import Contents
from nunique.table._keys.conditions import meeting
from nunique.table._storage.arrow import RECIPE_KEY, check_key_names, from_arrow, restore_recipe
from nunique.table._storage.parquet import FORMATS_KEY

_BATCH_BYTES = 1 << 24
_MOST_BATCH_ROWS = 1 << 17


class Reading(NamedTuple):
    """What is wanted of a stored table."""

    template: State | None = None
    keys: Sequence[str] | None = None  # None keeps them all
    where: tuple[Condition, ...] = ()


def load_each(
    paths: Paths, reading: Reading, options: StorageOptions
) -> Iterator[tuple[str, Contents]]:
    """Yield each file's name and contents. The key=value folders that it is in add keys."""
    check_key_names(reading.keys or ())
    found, _ = find_matching(paths, Query(("sketch",), where=reading.where), options)
    for file in found.require_some().files:
        # A file that is named by itself reads back as it was written, wherever it lies.
        is_alone = isinstance(paths, str | os.PathLike) and os.fsdecode(paths).endswith(file.path)
        with naming(file.path), closing(Source(file)) as source:
            contents = load(source, reading, {} if is_alone else file.partition)
        yield file.path, contents
    for system, folder in found.delta_tables:
        from nunique._scan.delta import open_delta

        table, pa = open_delta(system, folder), require("pyarrow", extra="arrow")
        with naming(folder):
            stream = pa.RecordBatchReader.from_stream(table.scan())
            contents = _merged(stream.schema, stream, reading, {})
        yield folder, contents


def load(source: Source, reading: Reading = Reading(), keys: Partition | None = None) -> Contents:  # noqa: B008
    """Read one stored table. It gains those of `keys` that it lacks."""
    pa = require("pyarrow", extra="arrow")
    try:
        with open_parquet(source) as file:
            schema = file.schema_arrow
            return _merged(schema, _batches_of(source, file.metadata), reading, keys or {})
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
    pa = require("pyarrow", extra="arrow")
    tables = (
        pa.Table.from_batches([x]).replace_schema_metadata(schema.metadata)
        for x in batches
        if len(x)
    )
    merged, row = None, 0
    for table in chain([next(tables, None) or schema.empty_table()], tables):
        for name, value in reversed(keys.items()):
            if name not in table.column_names:
                table = table.add_column(
                    0, name, pa.array([value.typed]).take(np.zeros(len(table), np.int8))
                )
        try:
            part = from_arrow(
                table, merged.template if merged else reading.template, with_recipe=False
            )
        except (TypeError, ValueError) as error:
            own = details_of(error).row
            raise error if own is None else restate(error, row=row + own) from None
        row += len(table)
        if reading.where:
            part = part.only(np.flatnonzero(meeting(part, reading.where)).astype(np.uint32))
        if merged is None and reading.keys is None:
            merged = part
        else:
            merged = merged or Contents(part.template, reading.keys or ())
            merged.merge(part, consume=True)
    assert merged is not None
    metadata = schema.metadata or {}
    _restore_types(merged, metadata.get(FORMATS_KEY, b"{}"))
    restore_recipe(merged, metadata.get(RECIPE_KEY))
    if reading.where:
        merged.recipe = merged.recipe.derived("from_parquet with where")
    return merged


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
