"""Counting where the data lies.

    source --> splits --> batches --> flatten, convert, truncate --> sinks --> sketch or table

A `Query` says what to count. A `Split` is a unit of work, and a `Counter` takes any number of them
into sinks of its own. `run` gives each thread a counter, and merges them.
"""
