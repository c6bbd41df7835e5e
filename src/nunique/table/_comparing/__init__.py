"""Comparisons of tables: intersections, differences, overlap and retention."""
