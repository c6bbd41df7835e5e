"""Tables as Parquet files. The library and the command both load and save them here."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import IO, Any, NamedTuple

import numpy as np

from nunique._columns.names import normal_name
from nunique._core._native import MAGIC, State
from nunique._errors import CorruptSketch, restate
from nunique._extras import require
from nunique._files.formats.parquet import ParquetReader, open_parquet
from nunique._files.source import Source
from nunique._filesystem import Paths, find_files
from nunique._filesystem.partitions import Partition
from nunique.table._contents import Contents
from nunique.table._storage.arrow import RECIPE_KEY, RESERVED, from_arrow

_PEEKED_ROWS = 16


def write(table: Any, file: IO[bytes]) -> None:
    """Write what `SketchTable.to_arrow` gave."""
    require("pyarrow.parquet", extra="arrow").write_table(table, file, write_page_checksum=True)


class StoredTable(NamedTuple):
    """What the footer of a stored table tells."""

    keys: list[str]
    recipe: bytes | None


def peek(source: Source, wanted: Sequence[str] | None = ()) -> StoredTable | None:
    """Describe a stored table, or return None if the source holds anything else.

    A table that was made in SQL is known by its sketches, unless its other columns are `wanted` as
    data. None wants them all.
    """
    if not ParquetReader.recognises(source.head, wants_columns=True):
        return None
    with open_parquet(source) as file:
        names, metadata = file.schema_arrow.names, file.schema_arrow.metadata or {}
        others = set(map(normal_name, names)) - {"sketch"}
        is_wanted = wanted is None or not others.isdisjoint(map(normal_name, wanted))
        if not set(RESERVED) <= set(names) and (is_wanted or not _holds_sketches(file)):
            return None
    # pandas writes an unnamed index to Parquet as a column.
    keys = [x for x in names if x not in RESERVED and not x.startswith("__index_level_")]
    return StoredTable(keys, metadata.get(RECIPE_KEY))


def _holds_sketches(file: Any) -> bool:
    if "sketch" not in file.schema_arrow.names:
        return False
    batches = file.iter_batches(_PEEKED_ROWS, columns=["sketch"], use_threads=False)
    first = next((x.as_py() for batch in batches for x in batch[0] if x.is_valid), None)
    return isinstance(first, bytes) and first.startswith(MAGIC)


def load(source: Source, template: State | None = None, keys: Partition | None = None) -> Contents:
    """Read one stored table. It gains those of `keys` that it lacks."""
    pa = require("pyarrow", extra="arrow")
    try:
        with open_parquet(source) as file:
            table = file.read(use_threads=False)
    except (pa.ArrowInvalid, OSError) as error:
        raise CorruptSketch(f"expected a whole Parquet file: {error}") from None
    for name, value in reversed((keys or {}).items()):
        if name not in table.column_names:
            table = table.add_column(
                0, name, pa.array([value.typed]).take(np.zeros(len(table), np.int8))
            )
    return from_arrow(table, template)


def load_each(paths: Paths, template: State | None) -> Iterator[tuple[str, Contents]]:
    """Yield each file's name and contents. The key=value folders that it is in add keys."""
    files = find_files(paths)
    # A file that is named by itself reads back as it was written, wherever it lies.
    is_alone = isinstance(paths, str | os.PathLike) and files[0].path == os.fsdecode(paths)
    for file in files:
        with naming(file.path), closing(Source(file)) as source:
            contents = load(source, template, None if is_alone else file.partition)
        yield file.path, contents


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Put a file's name in front of what is wrong with its table. The error keeps its class."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise restate(error, file=path) from None
