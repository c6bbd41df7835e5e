"""Iterables of Python values."""

from collections.abc import Iterable, Iterator
from itertools import islice

from nunique._core._native import Column, stage_next, stage_objects

# What has to be copied is copied at most this many rows at a time, so that it stays in cache.
CHUNK = 1 << 13


def read_objects(values: Iterable[object], first_row: int = 0) -> Iterator[Column]:
    if type(values) is list:
        return _read_list(values, first_row)
    if type(values) in (tuple, set, frozenset):
        return _read_container(values, first_row)
    return _read_iterator(values, first_row)


def _read_list(values: list[object], first_row: int) -> Iterator[Column]:
    start = 0
    while chunk := stage_objects(values, first_row, start, CHUNK):
        yield chunk
        start += len(chunk)


def _read_container(values: Iterable[object], first_row: int) -> Iterator[Column]:
    """Read values that already exist by way of lists, which let the objects be fetched ahead."""
    remaining = iter(values)
    while part := list(islice(remaining, CHUNK)):
        yield from _read_list(part, first_row)
        first_row += len(part)


def _read_iterator(values: Iterable[object], first_row: int) -> Iterator[Column]:
    # Looping over an islice never calls a user's __iter__ again, which might start over.
    remaining = islice(values, None)
    while chunk := stage_next(remaining, first_row, CHUNK):
        yield chunk
        first_row += len(chunk)
