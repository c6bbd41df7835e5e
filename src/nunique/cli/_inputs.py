"""The command's inputs: saved sketches and tables, which are merged, and data to count."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice

from nunique._columns.batch import Batch
from nunique._errors import InputError
from nunique._files.archives import contents_of, is_archive
from nunique._files.formats.unsupported import is_saved_sketch
from nunique._files.reader import Share
from nunique._files.source import Advance, Source
from nunique._filesystem import File
from nunique._scan.counter import Split
from nunique._scan.files import batches_of, file_splits
from nunique._scan.findings import Findings
from nunique._scan.query import Query
from nunique.sketches import Sketch, from_bytes
from nunique.table import SketchTable
from nunique.table._storage import parquet

# The largest MinCount, with room to spare.
_LARGEST_SKETCH = (1 << 30) + (1 << 20)


def saved_keys(source: Source) -> list[str] | None:
    """Return the names of a saved table's keys, an empty list for a sketch, or None for data."""
    return [] if is_saved_sketch(source.head) else parquet.stored_keys(source)


def load_saved(source: Source) -> Sketch | SketchTable:
    if not is_saved_sketch(source.head):
        return SketchTable._holding(parquet.load(source))
    image = bytearray()
    for chunk in source.chunks():
        image += chunk
        if len(image) > _LARGEST_SKETCH:
            raise InputError("this starts like a sketch, but is larger than any can be")
    sketch: Sketch = from_bytes(image)
    return sketch


class Inputs:
    """The data among some files. Each input is first offered to `take_saved`, which may keep it.

    Saved inputs give the settings, so every file's start is read at once, and archives as far as
    their first data. Pipes and archives then stay open, and this object is the split of their rows.
    """

    is_stream = True

    def __init__(
        self, take_saved: Callable[[Source], bool], advance: Advance, *, is_live: bool
    ) -> None:
        self.has_data = False
        self._files: list[File] = []
        self._streams: Iterator[Source] = iter(())
        self._take_saved, self._advance, self._is_live = take_saved, advance, is_live
        self._threads = 1
        self._opened = ExitStack()

    def open(self, files: Sequence[File]) -> None:
        later: list[Iterator[Source]] = []
        for file in files:
            if file.size is None and self._is_live:
                self.has_data = True
                later.append(self._when_it_starts(file))
            elif is_archive(source := Source(file)) or file.size is None:
                data = self._data_in(source)
                later.append(data if is_archive(source) else chain(list(islice(data, 1)), data))
            elif not self._take_saved(source):
                self._files.append(file)
        streams = self._opened.enter_context(closing(x for part in later for x in part))
        first = [] if self._files or self.has_data else list(islice(streams, 1))
        self.has_data |= bool(self._files or first)
        self._streams = chain(first, streams)

    def close(self) -> None:
        self._opened.close()

    def splits(self, query: Query, threads: int) -> list[Split]:
        self._threads = threads
        return [*file_splits(self._files, query, threads), self]

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        for source in self._streams:
            yield from batches_of(source, query, findings, Share(threads=self._threads))

    def _when_it_starts(self, file: File) -> Iterator[Source]:
        yield from self._data_in(Source(file, is_live=True))

    def _data_in(self, source: Source) -> Iterator[Source]:
        self._opened.callback(source.close)
        source.advance = self._advance
        return (x for x in contents_of(source) if not self._take_saved(x))
