"""Intersections, differences, unions and ratios of sketches."""

from nunique.expressions._tree import jaccard

__all__ = ["jaccard"]
