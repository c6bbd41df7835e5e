"""Tables as Parquet files: writing one, and knowing one by its footer."""

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nunique._columns.names import normal_name
from nunique._core._native import MAGIC
from nunique._core.kinds import traits_of
from nunique._errors import warn_saturated
from nunique._extras import require
from nunique._files.formats.parquet import ParquetReader, open_parquet
from nunique._files.source import Source
from nunique.table._answers import USUAL_TAIL
from nunique.table._contents import Contents
from nunique.table._storage.arrow import (
    RECIPE_KEY,
    RESERVED,
    binary_array,
    sketch_metadata,
    to_arrow,
)

# The types of the keys that are stored in another.
FORMATS_KEY = b"nunique.formats"

_ROW_GROUP_BYTES = 1 << 25
_ROW_BYTES = 64
_PEEKED_ROWS = 16


def write(contents: Contents, file: IO[bytes]) -> None:
    """Write what `SketchTable.to_arrow` gives, with no more than a row group's sketches at hand."""
    pa, pq = (require(name, extra="arrow") for name in ("pyarrow", "pyarrow.parquet"))
    order, groups = contents.view.order, contents.groups
    estimates, (low, high) = groups.estimates(order)[0], groups.intervals(order, USUAL_TAIL)
    table = to_arrow(
        contents, {"estimate": estimates, "low": low, "high": high}, with_sketches=False
    )
    table, formats = _for_spark(pa, table, contents)
    sizes = _sketch_sizes(contents, estimates)
    binary = pa.binary() if sizes.max(initial=0) < 2**30 else pa.large_binary()
    metadata = table.schema.metadata | sketch_metadata(contents) | formats
    schema = table.schema.append(pa.field("sketch", binary)).with_metadata(metadata)
    starts = np.flatnonzero(np.diff(np.cumsum(sizes) // _ROW_GROUP_BYTES, prepend=-1)).tolist()
    with pq.ParquetWriter(file, schema, write_page_checksum=True) as writer:
        for start, stop in pairwise([*(starts or [0]), len(order)]):
            images = binary_array(*groups.store(order[start:stop])).cast(binary)
            writer.write_table(pa.table([*table[start:stop].columns, images], schema))
    if np.isinf(high).any():
        warn_saturated()


def _sketch_sizes(contents: Contents, estimates: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return about the most that each sketch takes: 8 bytes an item, until it is full."""
    full = contents.template._footprint
    if traits_of(contents.template).is_weighted:
        return np.full(len(estimates), float(full))
    return np.minimum(8 * estimates, full) + _ROW_BYTES


def _for_spark(pa: Any, table: Any, contents: Contents) -> tuple[Any, dict[bytes, str]]:
    """Spark reads no nanoseconds and no 16-bit floats. Also return those keys' own types."""
    formats = {}
    for at, (name, own) in enumerate(zip(contents.names, contents.types, strict=True)):
        stored = table.schema.field(at).type
        if pa.types.is_timestamp(stored) and stored.unit == "ns":
            readable = pa.timestamp("us", stored.tz)
        elif stored == pa.float16():
            readable = pa.float32()
        else:
            continue
        with suppress(pa.ArrowInvalid):  # Some value needs its nanoseconds.
            table = table.set_column(at, name, table[name].cast(readable))
            formats[name] = own.format
    return table, {FORMATS_KEY: json.dumps(formats)} if formats else {}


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
