"""Iterables of Python values."""

from collections.abc import Iterable, Iterator
from itertools import islice

from nunique._core._native import Column, stage_objects

# What has to be copied is copied this many rows at a time, so that it stays in cache.
CHUNK = 1 << 13


def read_objects(values: Iterable[object], first_row: int = 0) -> Iterator[Column]:
    if type(values) is list:
        for start in range(0, len(values), CHUNK):
            yield stage_objects(values, first_row, start, CHUNK)
        return
    remaining = iter(values)
    while chunk := list(islice(remaining, CHUNK)):
        yield stage_objects(chunk, first_row)
        first_row += len(chunk)
