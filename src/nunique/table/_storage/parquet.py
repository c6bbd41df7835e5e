"""Tables as Parquet files."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from nunique._core._native import State
from nunique._errors import CorruptSketch
from nunique._extras import require
from nunique._filesystem.atomic import replacing
from nunique._filesystem.paths import Partition, Path, find_files
from nunique.table._contents import Contents
from nunique.table._storage.arrow import from_arrow


def write(table: Any, path: Path) -> None:
    """Replace the file with an Arrow table, whole or not at all."""
    with replacing(os.path.expanduser(os.fsdecode(path))) as file:
        write_to(table, file)


def write_to(table: Any, file: IO[bytes]) -> None:
    require("pyarrow.parquet", extra="arrow").write_table(table, file, write_page_checksum=True)


def read(source: Path | Iterable[Path], template: State | None) -> Iterator[tuple[str, Contents]]:
    """Yield each file's name and contents. The key=value folders that it is in add keys."""
    # A file that is named by itself reads back as it was written, wherever it lies.
    is_one_file = isinstance(source, str | os.PathLike) and os.path.isfile(source)
    for path, partition in find_files(source):
        with naming(path):
            table = _with_partition(_read_file(path), {} if is_one_file else partition)
            contents = from_arrow(table, template)
        yield path, contents


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Put a file's name in front of what is wrong with its table."""
    try:
        yield
    except (TypeError, ValueError) as error:
        error.args = (f"{path}: {error}",)
        raise


def _read_file(path: str) -> Any:
    pa, pq = (require(name, extra="arrow") for name in ("pyarrow", "pyarrow.parquet"))
    with open(path, "rb") as file:
        try:
            return pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
        except (pa.ArrowInvalid, OSError) as error:
            raise CorruptSketch(f"expected a whole Parquet file: {error}") from None


def _with_partition(table: Any, partition: Partition) -> Any:
    pa = require("pyarrow", extra="arrow")
    for name, value in reversed(partition.items()):
        if name not in table.column_names:
            table = table.add_column(0, name, pa.array([value]).take(np.zeros(len(table), np.int8)))
    return table
