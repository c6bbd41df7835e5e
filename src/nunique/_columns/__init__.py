"""Columns: whatever a user holds as plain descriptions of memory, their types and their values."""

from nunique._columns.containers import USE_ADD, column_of, read, read_together

__all__ = ["USE_ADD", "column_of", "read", "read_together"]
