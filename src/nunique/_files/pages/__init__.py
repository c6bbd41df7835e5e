"""Counting straight from Parquet's pages: a fast path for flat columns, and no whole reader.

pyarrow reads the footer and gives the types, `codecs` decompresses, and the C reads the pages.
"""
