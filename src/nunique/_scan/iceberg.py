"""Iceberg tables, through pyiceberg, which knows their deletes and renames."""

from functools import reduce
from typing import Any

from nunique._filesystem.record import FileRecord
from nunique._scan.lakes import Change, LakeSplit
from nunique._scan.pushdown import Pushed


class IcebergSplit(LakeSplit):
    """Its source is a Table or a DataScan."""

    def __init__(self, source: Any, known: FileRecord) -> None:
        self._scan = scan = source.scan() if hasattr(source, "scan") else source
        metadata, snapshot = scan.table_metadata, scan.snapshot()
        # Another filter gives other rows, and a limit gives any.
        identity = f"iceberg {metadata.table_uuid} {scan.row_filter!r}"
        version = snapshot.snapshot_id if snapshot and scan.limit is None else None
        super().__init__(metadata.location, scan.io.properties, identity, version, known)

    def _schema(self) -> Any:
        return self._scan.projection().as_arrow()

    def _stream(self, columns: list[str], conditions: list[Pushed], since: int | None) -> Any:
        from pyiceberg.table import IncrementalAppendScan

        scan = self._scan.select(*columns) if "*" in self._scan.selected_fields else self._scan
        # A limit comes before our conditions. pyiceberg takes a dot for a step into a struct.
        for condition in conditions if scan.limit is None else ():
            scan = scan if "." in condition.column else scan.filter(_as_expression(condition))
        if since is not None:
            scan = IncrementalAppendScan(
                scan.table_metadata,
                scan.io,
                row_filter=scan.row_filter,
                selected_fields=scan.selected_fields,
                case_sensitive=scan.case_sensitive,
                from_snapshot_id=since,
                to_snapshot_id=self._version,
                options=scan.options,
            )
        return scan.to_arrow_batch_reader()

    def _change_since(self, version: int) -> Change:
        from pyiceberg.table.snapshots import ancestors_of

        change = Change.APPENDED
        for snapshot in ancestors_of(self._scan.snapshot(), self._scan.table_metadata):
            operation = snapshot.summary.operation.value if snapshot.summary else None
            if operation in ("delete", "overwrite") and _has_removed(snapshot.summary):
                return Change.DELETED
            if operation not in ("append", "replace"):  # A compaction replaces files, not rows.
                change = Change.UNKNOWN
            if snapshot.parent_snapshot_id == version:
                return change
        return Change.UNKNOWN


def _has_removed(summary: Any) -> bool:
    return any(int(summary[name] or 0) for name in ("deleted-records", "added-delete-files"))


def _as_expression(condition: Pushed) -> Any:
    from pyiceberg.expressions import EqualTo, GreaterThanOrEqual, LessThanOrEqual, Or

    test: Any = {"in": EqualTo, "<=": LessThanOrEqual, ">=": GreaterThanOrEqual}[condition.operator]
    return reduce(Or, (test(condition.column, x) for x in condition.values))
