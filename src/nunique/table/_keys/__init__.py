"""The keys of a table: choosing groups by them, and their Arrow and pandas forms."""
