"""The tasks of a cluster: counting some splits, and merging what other tasks have counted.

A task's result, a partial, is bytes. No merge can change it, so a cluster may run any task again,
and each row still counts once.
"""

import pickle
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from nunique._errors import deferring_warnings, warn_once_each
from nunique._scan.counter import Counter, Split
from nunique._scan.frames import FrameSplit
from nunique._scan.query import Query
from nunique._scan.sink import NewSink
from nunique._scan.threads import count_on_threads

FAN_IN = 8


def count_splits(
    query: Query, new_sink: NewSink, threads: int | None, splits: Sequence[Split]
) -> bytes:
    """Return the partial of some splits. A cluster runs a task on each core, so this takes one."""
    with deferring_warnings() as warnings:
        counter = count_on_threads(query, splits, new_sink, threads, lambda size: None, cores=1)
        counter.close()
    return pickle.dumps((counter, warnings))


def count_partition(query: Query, new_sink: NewSink, number: int, frames: Any) -> bytes:
    """Return the partial of one partition of a frame, which its engine may have filtered."""
    split = FrameSplit(frames, f"partition {number}", is_numbered=not query.where)
    return count_splits(query, new_sink, 1, [split])


def merge_partials(partials: Iterable[bytes]) -> bytes:
    return pickle.dumps(_merged(partials))


def gathered(partials: Iterable[bytes]) -> Counter:
    """Merge the last partials in this process, and give their warnings."""
    counter, warnings = _merged(partials)
    warn_once_each(warnings)
    return counter


def _merged(partials: Iterable[bytes]) -> tuple[Counter, list[Warning]]:
    loaded = map(pickle.loads, partials)
    counter, warnings = next(loaded)
    for other, its_warnings in loaded:
        counter.merge(other)
        warnings += its_warnings
    return counter, list({str(warning): warning for warning in warnings}.values())


def in_a_tree(parts: list[Any], merge: Callable[[list[Any]], Any]) -> Any:
    """Reduce some futures or delayed values to one, by a function that schedules a merge."""
    while len(parts) > 1:
        parts = [merge(parts[at : at + FAN_IN]) for at in range(0, len(parts), FAN_IN)]
    return parts[0]
