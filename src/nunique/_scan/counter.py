"""Splits, which are the units of a scan's work, and the counter that every thread runs on them."""

from collections.abc import Generator
from contextlib import nullcontext
from typing import Any, Protocol

from nunique._columns.batch import Batch
from nunique._errors import naming_errors
from nunique._files.source import Advance
from nunique._scan.findings import Findings
from nunique._scan.query import Query
from nunique._scan.sink import NewSink, Sink
from nunique._scan.stages import prepared

# An ingester's filters can take megabytes, so a profile of more columns keeps none between batches.
_MOST_OPEN_SINKS = 64


class Split(Protocol):
    """Some rows of a source. Unless it is a stream, it can be pickled and read anywhere."""

    @property
    def is_stream(self) -> bool:
        """Whether it must be read in its turn, by the thread that the user called from."""

    @property
    def concurrency(self) -> int:
        """How many splits like it are worth reading at once, however few the cores."""

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        """Yield the columns of `query.names`."""


class Counter:
    """A sink for each of a query's counts, under the name of its first column."""

    def __init__(self, query: Query, new_sink: NewSink, threads: int | None) -> None:
        self.findings = Findings()
        self.sinks: dict[str, Sink] = {}
        self.query, self._new_sink = query, new_sink
        self._threads = 1 if query.is_profile else threads

    def push(self, batch: Batch) -> None:
        counts = self.query.counts_in(batch)
        if self.query.columns is None and self.query.needs_rows and batch.has_values:
            with naming_errors(batch.location.file) if batch.location.file else nullcontext():
                batch = batch.also_named(self.query.names_for(()))
        for items in counts:
            sink = self._sink(items[0])
            for columns, location in prepared(self.query, items, batch, self.findings):
                sink.push(columns, location)
            if len(self.sinks) > _MOST_OPEN_SINKS:
                sink.close()

    def flush(self) -> None:
        for sink in self.sinks.values():
            sink.flush()

    def merge(self, other: "Counter") -> None:
        self.findings.merge(other.findings)
        for name, sink in other.sinks.items():
            if self.sinks.setdefault(name, sink) is not sink:
                self.sinks[name].merge(sink)

    def close(self) -> None:
        """Free what cannot be pickled. More may still be pushed."""
        for sink in self.sinks.values():
            sink.close()

    def take(self) -> dict[str, Any]:
        """Return what each sink has counted, and start again with none."""
        for items in self.query.counts_in(Batch.naming(self.query.columns or ())):
            self._sink(items[0])  # A count has a result even if no batch came.
        sinks, self.sinks = self.sinks, {}
        return {name: sink.finish() for name, sink in sinks.items()}

    def _sink(self, name: str) -> Sink:
        if name not in self.sinks:
            self.sinks[name] = self._new_sink(threads=self._threads)
        return self.sinks[name]
