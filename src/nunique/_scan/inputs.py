"""Opening files, pipes and the members of archives, each with the reader of its format."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice
from typing import NamedTuple

from nunique._files.archives import MOST_NESTED, Archive, archive_of
from nunique._files.errors import InputError, named_errors, naming_errors
from nunique._files.formats import reader_for
from nunique._files.options import ReadOptions
from nunique._files.reader import Reader
from nunique._files.source import Advance, Source, display_name, no_progress, stored_size
from nunique._filesystem.paths import FoundFile, Partition, partitions_of
from nunique._scan.progress import Progress
from nunique._threads import available_threads


class Input(NamedTuple):
    reader: Reader
    partition: Partition  # the columns that its path gives
    advance: Advance


class Inputs:
    """The data among some files. It must be closed.

    Each input is first offered to `take_saved`, which returns whether it was no data after all.

    Attributes
    ----------
    files
        The regular files, which may be read in any order, and side by side.
    streams
        The rest, of which each must be read before the next is asked for.
    """

    def __init__(
        self,
        options: ReadOptions,
        progress: Progress,
        take_saved: Callable[[Input], bool],
        *,
        wants_columns: bool,
        is_live: bool = False,
    ) -> None:
        self.threads = options.threads or available_threads()
        self.files: list[Input] = []
        self.streams: Iterator[Input] = iter(())
        self.has_data = False
        self._options, self._progress, self._take_saved = options, progress, take_saved
        self._wants_columns, self._is_live = wants_columns, is_live
        self._opened = ExitStack()

    def open(self, found: Sequence[FoundFile]) -> None:
        """Look at the start of every file, and into archives as far as their first data."""
        sizes = [_size_of(file.path) for file in found]
        self._progress.expect(sizes)
        total = sum(filter(None, sizes))
        later: list[Iterator[Input]] = []
        for file, size in zip(found, sizes, strict=True):
            if size is None and self._is_live:
                self.has_data = True
                later.append(self._when_it_starts(file))
                continue
            source = self._source(file)
            if archive := archive_of(source):
                later.append(self._members(archive, file.partition, self._progress.advance, 1))
            elif size is None:
                later.append(iter(self._data(source, file.partition, self._progress.advance)))
            else:
                # Files are read side by side, so each gets its share of the threads.
                share = max(round(self.threads * size / max(total, 1)), 1)
                self.files += self._data(source, file.partition, self._progress.advance, share)
        streams = self._opened.enter_context(closing(x for part in later for x in part))
        first = [] if self.files or self.has_data else list(islice(streams, 1))
        self.has_data |= bool(self.files or first)
        self.streams = chain(first, streams)

    def close(self) -> None:
        self._opened.close()

    def _source(self, file: FoundFile) -> Source:
        with naming_errors(display_name(file.path)):
            return self._opened.enter_context(closing(Source(file.path, is_live=self._is_live)))

    def _data(
        self, source: Source, partition: Partition, advance: Advance, threads: int | None = None
    ) -> list[Input]:
        """Return the source as an input, unless it is taken as a saved sketch or table."""
        options = self._options._replace(threads=threads or self.threads)
        with naming_errors(source.name):
            reader = reader_for(source, options, wants_columns=self._wants_columns)
            found = Input(reader, partition, advance)
            return [] if self._take_saved(found) else [found]

    def _when_it_starts(self, file: FoundFile) -> Iterator[Input]:
        yield from self._contents(self._source(file), file.partition, self._progress.advance, 0)

    def _contents(
        self, source: Source, partition: Partition, advance: Advance, depth: int
    ) -> Iterator[Input]:
        if archive := archive_of(source):
            yield from self._members(archive, partition, advance, depth + 1)
        else:
            yield from self._data(source, partition, advance)

    def _members(
        self, archive: Archive, outer: Partition, advance: Advance, depth: int
    ) -> Iterator[Input]:
        name = archive.source.name
        if depth > MOST_NESTED:
            raise InputError(f"{name}: archives are nested deeper than the limit of {MOST_NESTED}")
        partitions: dict[str, Partition] = {}
        member = None
        for member, stream in named_errors(name, archive.members(advance)):
            if "=" in member and member not in partitions:
                with naming_errors(name):
                    members = archive.names or [member]
                partitions = dict(zip(members, partitions_of(members), strict=True))
            with naming_errors(f"{name}/{member}"):
                source = Source(f"{name}/{member}", stream=stream)
            with closing(source):
                partition = outer | partitions.get(member, {})
                yield from self._contents(source, partition, no_progress, depth)
        if member is None:
            archive.source.warn(
                "this archive has no files but hidden ones, whose names or folders start with "
                ". or _; to count those, unpack it and name them"
            )


def _size_of(path: str) -> int | None:
    with naming_errors(display_name(path)):
        return stored_size(path)
