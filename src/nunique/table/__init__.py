"""One sketch for each key."""

from nunique.table._table import SketchTable

__all__ = ["SketchTable"]
