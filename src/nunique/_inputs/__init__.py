"""Whatever a user holds, as a series of plain column descriptions."""

from nunique._inputs.sources import named_columns, read, read_together

__all__ = ["named_columns", "read", "read_together"]
