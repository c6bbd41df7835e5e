"""The interface behind which every file format is read."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from nunique._columns.batch import Batch
from nunique._columns.names import normal_name
from nunique._core._native import Column
from nunique._files.options import ReadOptions
from nunique._files.source import Source

_T = TypeVar("_T")


class PartCache:
    """What the readers of one file's parts work out only once. A pickled copy is empty."""

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return PartCache, ()

    def get(self, name: str, make: Callable[[], _T]) -> _T:
        with self._lock:
            if name not in self._values:
                self._values[name] = make()
            return cast(_T, self._values[name])


class Share(NamedTuple):
    """One reader's share of a file, and of the threads."""

    part: int = 0
    parts: int = 1
    threads: int = 1
    cache: PartCache | None = None

    def once(self, name: str, make: Callable[[], _T]) -> _T:
        """Return what `make` does, or did for another part."""
        return self.cache.get(name, make) if self.cache else make()


WHOLE = Share()


class Shortcuts:
    """What a reader may leave out without changing the result. This one allows nothing.

    Attributes
    ----------
    values_suffice
        Whether each column is counted by itself, so that order, repeats and gaps do not matter.
    bounded
        The columns whose least and greatest values in each part of a file are of use.
    """

    values_suffice = False
    bounded: Collection[str] = ()

    def may_match(self, name: str, lows: Column, highs: Column) -> NDArray[np.bool_]:
        """Given a column's bounds in each part, return whether any of its rows may count."""
        return np.ones(len(lows), bool)

    def steps(self, name: str, lows: Column, highs: Column) -> list[int]:
        """Given those bounds of a column of times, return instants in nanoseconds, in order.

        From each to just before the next, any one value can stand for all the others.
        """
        return []


class Reader:
    """One input, read in one format. It may be used on any thread, by one at a time.

    Bad input raises `InputError`, to which the caller adds the file's name. A reader warns with
    `source.warn`. Its module imports pyarrow only inside functions, so that lines need NumPy alone.
    """

    # Whether it reads only its share of the rows. Otherwise the first part reads them all.
    IS_SPLITTABLE: ClassVar[bool] = False
    # Whether the file declares its columns, and every row has all of them.
    HAS_SCHEMA: ClassVar[bool] = False

    # Once `batches` has ended: the names that no row had, in a format whose rows name their fields,
    # each with those that there were. That is an error only if no other input has them either.
    never_seen: Mapping[str, Sequence[str]] = MappingProxyType({})

    shortcuts = Shortcuts()

    def __init__(self, source: Source, options: ReadOptions, share: Share = WHOLE) -> None:
        self.source, self.options, self.share = source, options, share

    @property
    def is_empty(self) -> bool:
        """Once `batches` has ended: whether `never_seen` tells nothing, for want of rows."""
        return not self.source.head.strip()

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        """Tell from the first bytes of the content whether it is in this format.

        Text is lines unless columns are wanted, so a format of text needs `wants_columns` too.
        """
        raise NotImplementedError

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        """Return the names of all columns. The `expected` ones help to find a header in text.

        On a pipe, call this before `batches`.
        """
        return []

    def countable_names(self) -> list[str]:
        """Return the names that `batches` takes for the columns of a profile."""
        return [name for name in dict.fromkeys(self.column_names()) if name.strip()]

    def absent(self, names: Sequence[str]) -> list[str]:
        """Return those of the names that `batches` would refuse as no column of this file."""
        own = set(map(normal_name, self.column_names(names)))
        return [name for name in names if normal_name(name) not in own]

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        """Yield the named columns, in bounded memory.

        None means every column, of which a batch may hold only some. No names means whole lines.
        """
        raise NotImplementedError
