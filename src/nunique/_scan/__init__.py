"""Counting where the data lies.

    source --> splits --> batches --> flatten, convert, filter, truncate --> sinks --> result

A `Query` says what to count. A `Split` is a unit of work, and a `Counter` takes any number of them
into sinks of its own. Each thread, or each task of a cluster, has a counter, and they are merged.
"""
