"""The data among the command's inputs."""

from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from nunique._columns.batch import Batch
from nunique._files.archives import contents_of, is_archive
from nunique._files.reader import Share
from nunique._files.source import Advance, Source
from nunique._filesystem import File
from nunique._filesystem.record import FileRecord, unread
from nunique._filesystem.search import Found
from nunique._scan.counter import Split
from nunique._scan.files import batches_of, file_splits
from nunique._scan.findings import Findings
from nunique._scan.lakes import LakeSplit
from nunique._scan.query import Query
from nunique._scan.sources import delta_splits, new_files, with_tables
from nunique._threads import map_on_threads
from nunique.cli._saved import SavedInputs
from nunique.table._storage.parquet import StoredTable


class Inputs:
    """Some files that are counted together, and the `keys` that their name gives them.

    Saved inputs give the settings, so every file's start is read at once, and archives as far as
    their first data. Pipes and archives then stay open, and this object is the split of their rows.
    """

    is_stream, concurrency = True, 1

    def __init__(
        self, keys: Mapping[str, Any], found: Found, saved: SavedInputs, advance: Advance
    ) -> None:
        self.keys, self.has_data = keys, bool(found.delta_tables)
        self.record: FileRecord = {}  # of the files that are to be read
        self._found, self._saved, self._advance = found, saved, advance
        self._tables: list[LakeSplit] = []
        self._files: list[File] = []
        self._streams: list[tuple[File, Iterator[Source]]] = []
        self._threads = 1
        self._opened = ExitStack()

    def open(self, *, is_live: bool, only_new: bool) -> None:
        files = [file for file in self._found.files if not self._saved.take_target(file)]
        # What a saved table has read is data, so a nightly job need not open it to tell.
        new = unread(files, self._saved.files_read())[0] if only_new else files
        regular, new_ids = [file for file in new if file.size is not None], set(map(id, new))
        threads = max((file.system.concurrency for file in regular), default=1)
        with closing(map_on_threads(self._look_at, regular, threads, ahead=2 * threads)) as looks:
            for file in files:
                if id(file) not in new_ids:
                    self.has_data = True
                    self._files.append(file)
                    continue
                if file.size is None and is_live:
                    self.has_data = True
                    self._streams.append((file, self._when_it_starts(file)))
                    continue
                source, stored = (Source(file), None) if file.size is None else next(looks)
                if is_archive(source):
                    self._streams.append((file, self._data_in(source)))
                elif file.size is None:
                    self._streams.append((file, self._begun(self._data_in(source))))
                elif stored:
                    self._saved.take(source, stored, self.keys)
                else:
                    self.has_data = True
                    self._files.append(file)
        for at, (file, sources) in enumerate(self._streams):
            if not self.has_data:
                self._streams[at] = file, self._begun(sources)

    def _look_at(self, file: File) -> tuple[Source, StoredTable | None]:
        return (source := Source(file)), self._saved.peek(source)

    def _begun(self, sources: Iterator[Source]) -> Iterator[Source]:
        """Read as far as the first data."""
        first = list(islice(sources, 1))
        self.has_data |= bool(first)
        return chain(first, sources)

    def leave_out(self, known: FileRecord, query: Query) -> None:
        """Drop the files that are in this record, and make that of the others."""
        data = replace(self._found, files=[*self._files, *(file for file, _ in self._streams)])
        kept, self.record = new_files(data, query, known)
        self._tables = delta_splits(self._found, known)
        self.record = with_tables(self.record, self._tables)
        new_ids = set(map(id, kept))
        self._files = [file for file in self._files if id(file) in new_ids]
        self._streams = [stream for stream in self._streams if id(stream[0]) in new_ids]

    @property
    def regular_files(self) -> list[File]:
        return [x for x in (*self._files, *(x for x, _ in self._streams)) if x.size is not None]

    @property
    def sizes(self) -> list[int | None]:
        return [file.size for file in (*self._files, *(file for file, _ in self._streams))]

    def close(self) -> None:
        self._opened.close()

    def splits(self, query: Query, threads: int) -> list[Split]:
        self._threads = threads
        return [
            *file_splits(self._files, query, threads),
            *self._tables,
            *[self] * bool(self._streams),
        ]

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        for source in chain.from_iterable(sources for _, sources in self._streams):
            yield from batches_of(source, query, findings, Share(threads=self._threads))

    def _when_it_starts(self, file: File) -> Iterator[Source]:
        yield from self._data_in(Source(file, is_live=True))

    def _data_in(self, source: Source) -> Iterator[Source]:
        self._opened.callback(source.close)
        source.advance = self._advance
        members = self._opened.enter_context(closing(contents_of(source)))
        return filter(self._is_data, members)

    def _is_data(self, source: Source) -> bool:
        if stored := self._saved.peek(source):
            self._saved.take(source, stored, self.keys)
        return not stored
