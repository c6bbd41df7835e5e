"""Delta tables, through deltalake, which knows their deletes and renames."""

import datetime as dt
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from nunique._extras import require
from nunique._filesystem.credentials import as_os_errors, secrets_in
from nunique._filesystem.interface import FileSystem, with_usual_scheme
from nunique._filesystem.record import FileRecord, TableName
from nunique._scan.engines import quoted
from nunique._scan.lakes import Change, LakeSplit, name_of
from nunique._scan.pushdown import Pushed

pa = require("pyarrow", extra="delta")

# deltalake's names for the options of s3fs.
_S3_OPTIONS = {
    "key": "aws_access_key_id",
    "secret": "aws_secret_access_key",
    "token": "aws_session_token",
    "anon": "aws_skip_signature",
    "endpoint_url": "aws_endpoint_url",
    "region_name": "aws_region",
}

_DELETING_OPERATIONS = re.compile("DELETE|UPDATE|MERGE|TRUNCATE|RESTORE|.*REPLACE TABLE.*")


def open_delta(system: FileSystem, folder: str) -> Any:
    """Return the DeltaTable of a folder."""
    given = {**system.options, **system.options.get("client_kwargs", {})}
    names = _S3_OPTIONS if folder.startswith(("s3://", "s3a://")) else {}
    options = {
        names.get(name, name): str(value).lower() if isinstance(value, bool) else value
        for name, value in given.items()
        if isinstance(value, str | bool)
    }
    endpoint = options.get("aws_endpoint_url") or os.environ.get("AWS_ENDPOINT_URL", "")
    if names and endpoint.startswith("http://"):
        options["aws_allow_http"] = "true"
    deltalake = require("deltalake", extra="delta")
    with as_os_errors(folder, list(secrets_in(options))):
        return deltalake.DeltaTable(system.canonical(folder), storage_options=options or None)


class DeltaSplit(LakeSplit):
    def __init__(self, table: Any, known: FileRecord) -> None:
        options = getattr(table, "_storage_options", None) or {}
        self._table, location = table, unquote(name_of(table.table_uri))
        name = TableName(f"delta {table.metadata().id}", with_usual_scheme(location))
        super().__init__(location, options, name, table.version(), known)

    def _schema(self) -> Any:
        return pa.schema(self._table.schema())

    def _stream(self, columns: list[str], conditions: list[Pushed], since: int | None) -> Any:
        predicate = " AND ".join(map(_as_sql, conditions)) or None
        if since is None:
            return pa.RecordBatchReader.from_stream(self._table.scan(columns, predicate))
        return self._changes(since, columns, predicate)

    def _changes(self, since: int, columns: list[str], predicate: str | None = None) -> Any:
        """Unlike `scan`, `load_cdf` reads its columns' names as SQL."""
        changes = self._table.load_cdf(
            since + 1, self._table.version(), columns=[*map(quoted, columns)], predicate=predicate
        )
        return pa.RecordBatchReader.from_stream(changes)

    def _commit(self) -> str:
        return next(map(_mark_of, self._table.history(1)), "")

    def _change_since(self, version: int) -> Change:
        """Going through the kinds of change decodes no data, and shows that its files are there."""
        from deltalake.exceptions import DeltaError

        if (count := self._table.version() - version) < 0:
            return Change.UNKNOWN
        commits = list(self._table.history(count + 1))
        marks = ["", *map(_mark_of, commits)]
        # With fewer, the log has been cleaned of the commit that was read, and cannot tell.
        if len(commits) > count and not any(
            self._table_name.was_read_at(mark, self._known) for mark in marks
        ):
            return Change.DELETED
        if not count:
            return Change.APPENDED
        # The table may keep no changes, or a vacuum may have taken their files.
        with suppress(DeltaError, pa.ArrowException, OSError):
            kinds = (x["_change_type"].unique() for x in self._changes(version, ["_change_type"]))
            are_inserts = all(x.to_pylist() in ([], ["insert"]) for x in kinds)
            return Change.APPENDED if are_inserts else Change.DELETED
        return Change.DELETED if any(map(_deletes_rows, commits[:count])) else Change.UNKNOWN


def _mark_of(commit: Mapping[str, Any]) -> str:
    """A writer may leave out a commit's time, and then it has no mark."""
    return str(commit.get("timestamp", ""))


def _deletes_rows(commit: Mapping[str, Any]) -> bool:
    is_overwrite = (commit.get("operationParameters") or {}).get("mode") == "Overwrite"
    if not (is_overwrite or _DELETING_OPERATIONS.fullmatch(commit.get("operation", ""))):
        return False
    metrics = (commit.get("operationMetrics") or {}).items()
    removed = [count for name, count in metrics if re.search("removed|deleted|updated", name, re.I)]
    return not removed or any(map(int, removed))


def _as_sql(condition: Pushed) -> str:
    symbol = "=" if condition.operator == "in" else condition.operator
    tests = (f"{quoted(condition.column)} {symbol} {_literal(x)}" for x in condition.values)
    return f"({' OR '.join(tests)})"


def _literal(value: Any) -> str:
    """Spell a value in DataFusion's generic dialect, where only a quote is special in a string."""
    if isinstance(value, int):
        return str(value)
    text: str = value.isoformat() if isinstance(value, dt.date) else value
    return "'" + text.replace("'", "''") + "'"
