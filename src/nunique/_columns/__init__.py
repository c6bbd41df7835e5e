"""Whatever a user holds, as a series of plain column descriptions."""

from nunique._columns.containers import USE_ADD, named_columns, read, read_together

__all__ = ["USE_ADD", "named_columns", "read", "read_together"]
