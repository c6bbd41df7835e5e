"""Counting files on a `concurrent.futures.Executor` or a Dask client, which does the scheduling."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, as_completed
from functools import partial
from typing import Any

from nunique._core.identity import is_instance
from nunique._files.source import Advance
from nunique._filesystem.local import LOCAL
from nunique._scan.counter import Counter
from nunique._scan.files import FileSplit
from nunique._scan.partials import count_splits, gathered, in_a_tree, merge_partials
from nunique._scan.query import Query
from nunique._scan.sink import NewSink

# More tasks even out the work, but each sends back its own sketches. Only Dask merges those in
# parallel, so the worker of another executor gets one task.
_TASKS_FOR_A_DASK_WORKER = 2
# For an executor that does not tell, and a cluster that has yet to grow.
_USUAL_WORKERS = 32


def worker_count(executor: Any) -> int:
    """Return about how many tasks run at once."""
    if _is_dask_client(executor):
        return sum(executor.nthreads().values()) or _USUAL_WORKERS
    return int(getattr(executor, "_max_workers", _USUAL_WORKERS))


def _is_dask_client(executor: Any) -> bool:
    return is_instance(executor, "distributed", "Client")


def count_on_executor(
    query: Query,
    splits: Sequence[Any],
    new_sink: NewSink,
    threads: int | None,
    advance: Advance,
    executor: Any,
) -> Counter:
    """Return one counter that has counted all these splits of files. There must be some."""
    is_dask = _is_dask_client(executor)
    # Dask would hash each task, in order to reuse the result of an equal one.
    submit = partial(executor.submit, pure=False) if is_dask else executor.submit

    def start(task: list[FileSplit]) -> Any:
        size, portable = sum(map(_size_of, task)), [_portable(x, threads or 1) for x in task]
        # Bound to the function, the splits are not searched one by one for Dask's futures.
        future = submit(partial(count_splits, query, new_sink, threads, portable))
        future.add_done_callback(lambda _: advance(size))
        return future

    task_count = worker_count(executor) * (_TASKS_FOR_A_DASK_WORKER if is_dask else 1)
    started = map(start, _tasks_of(splits, task_count))
    if is_dask:
        return gathered([in_a_tree(list(started), partial(submit, merge_partials)).result()])
    futures = set(started)
    try:
        return gathered(_results(futures))  # An executor's workers cannot reach each other.
    finally:
        for future in futures:
            future.cancel()


def _results(futures: set[Future[bytes]]) -> Iterator[bytes]:
    """Yield the results as they come, and let go of each."""
    for future in as_completed(futures):
        futures.remove(future)
        yield future.result()


def _portable(split: FileSplit, threads: int) -> FileSplit:
    """A worker's working folder need not be ours."""
    file = split.file
    path = os.path.join(os.getcwd(), file.path) if file.system is LOCAL else file.path
    return FileSplit(file._replace(path=path), split.share._replace(threads=threads))


def _size_of(split: FileSplit) -> int:
    return (split.file.size or 0) // split.share.parts


def _tasks_of(splits: Sequence[FileSplit], count: int) -> list[list[FileSplit]]:
    """Cut the splits into runs of about equal size. Neighbours mostly have the same groups."""
    tasks: dict[int, list[FileSplit]] = {}
    total, before = sum(map(_size_of, splits)) + len(splits), 0
    for split in splits:
        size = _size_of(split) + 1
        tasks.setdefault((before + size // 2) * count // total, []).append(split)
        before += size
    return list(tasks.values())
