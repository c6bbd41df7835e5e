"""Comparisons of tables: intersections, differences, ratios, overlap, retention and growth."""
