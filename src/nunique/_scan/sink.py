"""The end of a scan: batches are pushed into a sink, and the sinks of one count merge."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Self

from nunique._columns.batch import Location
from nunique._core._native import Column, Ingester
from nunique._errors import details_of


class Sink(ABC):
    """A sketch or a table that no one else holds, and the ingester that fills it."""

    def __init__(self, dropna: bool, threads: int | None) -> None:
        self._options = {"dropna": dropna, "threads": threads}
        self._ingester: Ingester | None = None
        # A batch may wait in the ingester, so its errors surface late. Until then its location is
        # kept, with the ingester's number for its first row.
        self._waiting: list[tuple[int, Location]] = []

    @abstractmethod
    def _open(self, **options: Any) -> Ingester: ...

    @abstractmethod
    def merge(self, other: Self) -> None:
        """Take in another sink, which is then of no more use."""

    @abstractmethod
    def finish(self) -> Any:
        """Return what has been counted."""

    def push(self, columns: Sequence[Column], location: Location | None = None) -> None:
        """Add a batch of the keys, the items and any weights or values."""
        self._ingester = ingester = self._ingester or self._open(**self._options)
        if location:
            self._waiting.append((ingester.rows_offered, location))
        self._locating_errors(lambda: ingester.offer(columns))

    def flush(self) -> None:
        if self._ingester:
            self._locating_errors(self._ingester.flush)

    def close(self) -> None:
        """Flush, and free the ingester's memory. A later push opens another."""
        self.flush()
        self._ingester = None

    def _locating_errors(self, ingest: Callable[[], bool]) -> None:
        try:
            if not ingest():
                self._waiting.clear()
        except (TypeError, ValueError) as error:
            for first_row, location in reversed(self._waiting):
                if first_row <= (details_of(error).row or 0):
                    raise location.locate(error, first_row) from None
            raise


# Given `threads=`, makes an empty sink. It can be pickled.
NewSink = Callable[..., Sink]
