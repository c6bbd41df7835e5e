"""Pictures. Each function draws on an Axes, or on a new one, and returns it."""

from nunique.plot._counts import counts
from nunique.plot._matrix import matrix
from nunique.plot._sketches import error_band, estimators, mincount_bounds, register_histogram

__all__ = ["counts", "error_band", "estimators", "matrix", "mincount_bounds", "register_histogram"]
