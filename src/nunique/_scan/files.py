"""Files as splits, and the columns that their folders give them."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from nunique._columns.batch import Batch, Location
from nunique._columns.names import find_column, normal_name
from nunique._columns.views import repeat
from nunique._errors import InputError, deferring_warnings, naming_errors
from nunique._files.archives import contents_of, is_archive
from nunique._files.formats import reader_for
from nunique._files.formats.unsupported import is_saved_sketch
from nunique._files.reader import PartCache, Reader, Share
from nunique._files.source import Advance, Source
from nunique._files.zeros import past_leading_zeros
from nunique._filesystem import File
from nunique._filesystem.fetching import RANGES_AT_ONCE
from nunique._filesystem.partitions import FolderValue
from nunique._scan.findings import Findings
from nunique._scan.query import Query
from nunique._scan.shortcuts import QueryShortcuts

# Several parts for each thread even out their work, but each part opens the file again.
_PARTS_FOR_A_THREAD = 4
_LEAST_PART_SIZE = 1 << 22


class OwnColumn(InputError):
    """A file overrides its folder's value of a column by which other folders were pruned."""


def refuse_overriding(own: set[str], pruned_by: frozenset[str]) -> None:
    if overridden := own & pruned_by:
        raise OwnColumn(
            f"it has its own column {min(overridden)!r}, unlike the first file, so the names of "
            "folders cannot tell which rows match; read the two kinds of file apart"
        )


class FileSplit(NamedTuple):
    """One part of a file. It is planned by size alone, so no file is opened before its turn."""

    file: File
    share: Share

    @property
    def is_stream(self) -> bool:
        return self.file.size is None

    @property
    def concurrency(self) -> int:
        """A large remote file is itself fetched by several requests at once."""
        is_large = (self.file.size or 0) > _LEAST_PART_SIZE
        return math.ceil(self.file.system.concurrency / (RANGES_AT_ONCE if is_large else 1))

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        with closing(Source(self.file, advance=advance)) as source:
            share = self.share
            if not source.is_plain or is_archive(source):
                if share.part:
                    return
                share = Share(threads=share.threads)
            for member in contents_of(source):
                yield from batches_of(member, query, findings, share)


def file_splits(files: Sequence[File], query: Query, threads: int) -> list[FileSplit]:
    total = sum(file.size or 0 for file in files) or 1
    part_size = max(total / (_PARTS_FOR_A_THREAD * threads), _LEAST_PART_SIZE)
    is_divided = threads > 1 and query.names != ()
    splits = []
    for file in files:
        parts = math.ceil((file.size or 1) / part_size) if is_divided else 1
        # A file that one reader must read whole is parsed by its share of the threads.
        own_threads = threads if file.size is None else max(round(threads * file.size / total), 1)
        cache = PartCache() if parts > 1 else None
        splits += [FileSplit(file, Share(part, parts, own_threads, cache)) for part in range(parts)]
    return splits


def has_rows(query: Query, file: File) -> bool:
    batches = FileSplit(file, Share()).batches(query, Findings(), lambda size: None)
    with deferring_warnings(), closing(batches):  # It will be read again, if it is to count.
        return any(batch.has_values for batch in batches)


def batches_of(source: Source, query: Query, findings: Findings, share: Share) -> Iterator[Batch]:
    """Yield a share of the rows of an input that is no archive."""
    without_zeros = past_leading_zeros(source, wants_columns=query.names != ())
    with naming_errors(source.name), without_zeros as source:
        if query.options.format != "lines" and is_saved_sketch(source.head):
            raise InputError("this is a saved sketch, and no data; load it with nunique.from_bytes")
        format = reader_for(source.head, query.options, wants_columns=query.names != ())
        if share.part and not format.IS_SPLITTABLE:
            return
        reader = format(source, query.options, share)
        # A folder's value is given once for a batch there, which will not do if rows are tallied.
        may_be_apart = query.is_idempotent or not source.file.partition
        if query.names is None and not query.needs_rows and may_be_apart:
            yield from _every_column(reader, query)
            findings.note_end(reader)
            return
        names = _names_in_profile(reader, query) if query.names is None else query.names
        absent = _absent(reader, names) if query.missing_columns else []
        yield from _named_columns(reader, query, names, absent)
    findings.note_end(reader, absent)


def _names_in_profile(reader: Reader, query: Query) -> list[str]:
    """Return all the columns of a file, and the query's keys and conditions, to be read as rows."""
    names = {
        normal_name(name): name for name in [*query.names_for(()), *reader.source.file.partition]
    }
    own = reader.countable_names()
    return [*own, *(names[x] for x in names.keys() - set(map(normal_name, own)))]


def _absent(reader: Reader, names: Sequence[str]) -> list[str]:
    given = set(map(normal_name, reader.source.file.partition))
    return [name for name in reader.absent(names) if normal_name(name) not in given]


def _from_folders(
    reader: Reader, query: Query, names: Sequence[str], others: Sequence[str]
) -> dict[str, Any]:
    """Return the values of those names that the folders give, and the file itself does not."""
    if not reader.source.file.partition:
        return {}
    keys, values = zip(*reader.source.file.partition.items(), strict=True)
    if given := set(map(normal_name, keys)).intersection(map(normal_name, names)):
        expected = [name for name in others if normal_name(name) not in given]
        own = given.intersection(map(normal_name, reader.column_names(expected)))
        refuse_overriding(own, query.pruned_by)
        given -= own
    return {
        name: folder_value(query, name, values[find_column(name, keys)])
        for name in names
        if normal_name(name) in given
    }


def folder_value(query: Query, name: str, value: FolderValue) -> Any:
    """Return a folder's value: its text if it is to be converted, and otherwise as it is typed."""
    if value.text in query.options.null:
        return None
    if type := query.type_of(name):
        return value.converted_to(is_text=type == "text")
    if (target := query.target_of(name)) and target.kind:
        return value.converted_to(is_text=target.kind == "text")
    return value.typed


def _named_columns(
    reader: Reader, query: Query, names: Sequence[str], absent: Sequence[str]
) -> Iterator[Batch]:
    present = [name for name in names if name not in absent]
    constants = dict.fromkeys(absent) | _from_folders(reader, query, present, present)
    reader.shortcuts = QueryShortcuts(query, has_own_columns=not constants)
    if not constants:
        yield from reader.batches(names)
        return
    stored = [name for name in names if name not in constants]
    if not stored and not reader.HAS_SCHEMA and query.is_idempotent:
        # No one column of text can tell whether there are rows, since its gaps are skipped.
        if any(batch.has_values for batch in reader.batches(None)):
            columns = {name: repeat(value, 1) for name, value in constants.items()}
            yield Batch(columns, Location(reader.source.name))
        return
    # The reader must read something, to tell how many rows there are.
    for batch in reader.batches(stored or reader.column_names()[:1]):
        added = {name: repeat(value, len(batch.location.rows)) for name, value in constants.items()}
        yield batch._replace(columns=(batch.columns if stored else {}) | added)


def _every_column(reader: Reader, query: Query) -> Iterator[Batch]:
    constants = _from_folders(reader, query, list(reader.source.file.partition), [])
    reader.shortcuts = QueryShortcuts(query, has_own_columns=True)
    for batch in reader.batches(None):
        added = {name: repeat(value, batch.has_values) for name, value in constants.items()}
        yield batch._replace(columns=added | batch.columns)
