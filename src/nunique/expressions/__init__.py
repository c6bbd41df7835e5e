"""Intersections, differences and unions of sketches."""

from nunique.expressions._tree import jaccard

__all__ = ["jaccard"]
