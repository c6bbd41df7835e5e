"""The split of a Delta or an Iceberg table, which remembers a version and not files."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping
from contextlib import AbstractContextManager, closing
from enum import Enum, auto
from functools import cached_property
from typing import Any

from nunique._columns.batch import Batch
from nunique._errors import InputError, naming_errors, warn_input
from nunique._files.source import Advance
from nunique._filesystem.credentials import as_os_errors, secrets_in, without_credentials
from nunique._filesystem.record import FileRecord, table_entry, version_read
from nunique._scan.findings import Findings
from nunique._scan.frames import FrameSplit
from nunique._scan.projection import wanted_columns
from nunique._scan.pushdown import Pushed, pushed, types_in
from nunique._scan.query import Query


class Change(Enum):
    """What has become of a table's rows since some version."""

    APPENDED = auto()  # Rows were added at most, and the library can read just those.
    DELETED = auto()
    UNKNOWN = auto()


class LakeSplit(ABC):
    """A table's rows; or, if `known` has an earlier version of it, those appended since.

    Attributes
    ----------
    record
        The entry of the version that is read. With no `version` there is none.
    """

    is_stream, concurrency = True, 1

    def __init__(
        self,
        url: str,
        options: Mapping[str, Any],
        identity: str,
        version: int | None,
        known: FileRecord,
    ) -> None:
        self.name = without_credentials(url.removeprefix("file://").rstrip("/"))
        self.record = {} if version is None else table_entry(identity, version)
        self._secrets = list(secrets_in(options))
        self._version = version
        self._last_read = None if version is None else version_read(identity, known)

    @abstractmethod
    def _schema(self) -> Any: ...

    @abstractmethod
    def _change_since(self, version: int) -> Change: ...

    @abstractmethod
    def _stream(self, columns: list[str], conditions: list[Pushed], since: int | None) -> Any:
        """Return an Arrow stream of the rows that were appended after a version, or of all."""

    @cached_property
    def _change(self) -> Change:
        if self._last_read is None or self._last_read == self._version:
            return Change.APPENDED
        with self._naming():
            return self._change_since(self._last_read)

    @cached_property
    def is_reread(self) -> bool:
        """Whether rows that were counted before come again. It is settled before any is read."""
        if self._change is Change.DELETED:
            warn_input(
                "rows have been deleted or changed since it was last read, and a sketch cannot "
                "forget; scan it afresh if they must not count",
                file=self.name,
            )
        return self._change is not Change.APPENDED

    def batches(
        self, query: Query, findings: Findings, advance: Advance
    ) -> Generator[Batch, None, None]:
        if self._last_read is not None and self._last_read == self._version:
            return
        if not query.is_idempotent and self._change is not Change.APPENDED:
            raise InputError(
                "the rows that were appended since it was last read cannot be told from the rest, "
                "which a TupleSketch would count again; scan it afresh",
                file=self.name,
            )
        since, schema = None if self.is_reread else self._last_read, self._schema()
        with naming_errors(self.name):
            columns = wanted_columns(query, schema.names)
            conditions = list(pushed(query, schema.names, types_in(schema)))
        with self._naming():
            stream = self._stream(columns, conditions, since)
        rows = FrameSplit(self._records(stream), self.name, is_numbered=False)
        yield from rows.batches(query, findings, lambda rows: None)

    def _records(self, stream: Any) -> Generator[Any, None, None]:
        with self._naming(), closing(stream):
            yield stream.schema.empty_table()
            yield from stream

    def _naming(self) -> AbstractContextManager[None]:
        return as_os_errors(self.name, self._secrets)
