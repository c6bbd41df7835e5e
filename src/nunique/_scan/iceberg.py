"""Iceberg tables, through pyiceberg, which knows their deletes and renames."""

from functools import reduce
from typing import Any

from nunique._filesystem.record import FileRecord, TableName
from nunique._scan.lakes import Change, LakeSplit, name_of
from nunique._scan.pushdown import Pushed


class IcebergSplit(LakeSplit):
    """Its source is a Table or a DataScan."""

    def __init__(self, source: Any, known: FileRecord) -> None:
        self._scan = scan = source.scan() if hasattr(source, "scan") else source
        metadata, snapshot = scan.table_metadata, scan.snapshot()
        # Another filter gives other rows, and a limit gives any.
        location, rows = name_of(metadata.location), repr(scan.row_filter)
        name = TableName(f"iceberg {metadata.table_uuid} {rows}", f"{location} {rows}")
        version = snapshot.snapshot_id if snapshot and scan.limit is None else None
        super().__init__(location, scan.io.properties, name, version, known)

    def _schema(self) -> Any:
        return self._scan.projection().as_arrow()

    def _stream(self, columns: list[str], conditions: list[Pushed], since: int | None) -> Any:
        from pyiceberg.table import IncrementalAppendScan

        scan = self._scan.select(*columns) if "*" in self._scan.selected_fields else self._scan
        for condition in filter(self._can_push, conditions):
            scan = scan.filter(_as_expression(condition))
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

    def _can_push(self, condition: Pushed) -> bool:
        """A limit comes before our conditions, and pyiceberg takes a dot for a step into a struct.

        It also reads a filter by today's names, even for a snapshot from before a rename.
        """
        then, now = (
            {field.name: field.field_id for field in schema.fields}.get(condition.column)
            for schema in (self._scan.projection(), self._scan.table_metadata.schema())
        )
        return self._scan.limit is None and "." not in condition.column and then == now

    def _commit(self) -> str:
        return ""  # A snapshot's id is random, so a copy has its own.

    def _change_since(self, version: int) -> Change:
        from pyiceberg.table.snapshots import ancestors_of

        if version == self._version:
            return Change.APPENDED
        metadata, change = self._scan.table_metadata, Change.APPENDED
        ancestors = list(ancestors_of(self._scan.snapshot(), metadata))
        for snapshot in ancestors:
            operation = snapshot.summary.operation.value if snapshot.summary else None
            if operation in ("delete", "overwrite") and _has_removed(snapshot.summary):
                return Change.DELETED
            if operation not in ("append", "replace"):  # A compaction replaces files, not rows.
                change = Change.UNKNOWN
            if snapshot.parent_snapshot_id == version:
                return change
        # What was read is no ancestor. If the two lines meet further back, it was rolled back.
        earlier = {x.snapshot_id for x in ancestors_of(metadata.snapshot_by_id(version), metadata)}
        is_rolled_back = any(x.snapshot_id in earlier for x in ancestors)
        return Change.DELETED if is_rolled_back else Change.UNKNOWN


def _has_removed(summary: Any) -> bool:
    return any(int(summary[name] or 0) for name in ("deleted-records", "added-delete-files"))


def _as_expression(condition: Pushed) -> Any:
    from pyiceberg.expressions import EqualTo, GreaterThanOrEqual, LessThanOrEqual, Or

    test: Any = {"in": EqualTo, "<=": LessThanOrEqual, ">=": GreaterThanOrEqual}[condition.operator]
    return reduce(Or, (test(condition.column, x) for x in condition.values))
