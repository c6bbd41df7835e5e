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
from nunique._filesystem.record import FileRecord, TableName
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


def name_of(url: str) -> str:
    """Return a table's location as it can be shown, and as a path if it is local."""
    return without_credentials(url.removeprefix("file://").rstrip("/"))


class LakeSplit(ABC):
    """A table's rows; or, if `known` has an earlier version of it, those appended since.

    Attributes
    ----------
    record
        The entries of the version that is read. With no `version` there are none.
    """

    is_stream, concurrency = True, 1

    def __init__(
        self,
        name: str,
        options: Mapping[str, Any],
        table: TableName,
        version: int | None,
        known: FileRecord,
    ) -> None:
        self.name, self._secrets = name, list(secrets_in(options))
        self._table_name, self._version, self._known = table, version, known
        self._last_read = None if version is None else table.version_in(known)
        with self._naming():
            self.record = {} if version is None else table.entries(version, self._commit())

    @abstractmethod
    def _schema(self) -> Any: ...

    @abstractmethod
    def _commit(self) -> str:
        """Return what tells this version from that of a copy which went another way."""

    @abstractmethod
    def _change_since(self, version: int) -> Change: ...

    @abstractmethod
    def _stream(self, columns: list[str], conditions: list[Pushed], since: int | None) -> Any:
        """Return an Arrow stream of the rows that were appended after a version, or of all."""

    @cached_property
    def _change(self) -> Change:
        if self._last_read is None:
            if self._table_name.replaces_another_in(self._known):
                return Change.DELETED
            was_converted = self._table_name.was_a_folder_in(self._known)
            return Change.UNKNOWN if was_converted else Change.APPENDED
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
        if query.names == ():
            raise InputError("expected the name of a column to count, got none", file=self.name)
        if not query.is_idempotent and self._change is not Change.APPENDED:
            raise InputError(
                "the rows that were appended since it was last read cannot be told from the rest, "
                "which a TupleSketch would count again; scan it afresh",
                file=self.name,
            )
        since = None if self.is_reread else self._last_read
        if since is not None and since == self._version:
            return
        schema = self._schema()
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
