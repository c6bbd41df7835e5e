"""How many threads bulk work may use, and the one way in which Python shares work among them."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, TypeVar

from nunique._arguments import integer

# Past this many threads the memory bus is the limit, and each still costs a copy of the sketch.
MOST_BY_DEFAULT = 8

_T = TypeVar("_T")
_R = TypeVar("_R")


def map_on_threads(
    function: Callable[[_T], _R],
    items: Iterable[_T],
    threads: int,
    *,
    ahead: int,
    stop: threading.Event | None = None,
) -> Generator[_R, None, None]:
    """Yield ``function(item)`` in order, working up to `ahead` items ahead of the consumer.

    No thread outlives the generator: as it ends it sets `stop`, which a long function should watch.
    If no thread can be had, the caller does the work.
    """
    rest, stop = iter(items), stop or threading.Event()
    first = list(islice(rest, threads)) if threads > 1 else []
    tasks: SimpleQueue[tuple[_T, SimpleQueue[Any]] | None] = SimpleQueue()
    pending: deque[SimpleQueue[Any]] = deque()

    def work() -> None:
        while (task := tasks.get()) and not stop.is_set():
            try:
                task[1].put((function(task[0]), None))
            except BaseException as error:
                task[1].put((None, error))

    def oldest() -> Any:
        result, error = pending.popleft().get()
        if error is not None:
            raise error
        return result

    workers = [threading.Thread(target=work, daemon=True) for _ in first if len(first) > 1]
    try:
        with suppress(RuntimeError):
            for worker in workers:
                worker.start()
        if not any(worker.is_alive() for worker in workers):
            yield from map(function, chain(first, rest))
            return
        for item in chain(first, rest):
            pending.append(SimpleQueue())
            tasks.put((item, pending[-1]))
            if len(pending) > ahead:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        stop.set()
        for _ in workers:
            tasks.put(None)
        for worker in filter(threading.Thread.is_alive, workers):
            worker.join()


def check_threads(threads: int | None) -> None:
    if threads is not None:
        integer("threads", threads, 1, 2**16)


def available_threads() -> int:
    """Return one for each CPU that this process may use."""
    return min(_declared_cpus() or min(_allowed_cpus(), _quota_cpus()), MOST_BY_DEFAULT)


def _declared_cpus() -> int:
    """Read the setting of Python 3.13, on earlier ones too. It is 0 if there is none."""
    setting = str(sys._xoptions.get("cpu_count") or os.environ.get("PYTHON_CPU_COUNT", ""))
    return int(setting) if setting.isascii() and setting.isdigit() else 0


def _allowed_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _quota_cpus(membership: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> int:
    """Return the tightest quota of this process's control groups and their parents, rounded up."""
    cpus = MOST_BY_DEFAULT
    for line in _read(membership).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Inside a container the path may be the host's, and then only the root is there.
        parts = [part for part in path.split("/") if part]
        for depth in range(len(parts) + 1):
            cpus = min(cpus, _quota_of(os.path.join(mount, controllers, *parts[:depth])))
    return cpus


def _quota_of(folder: str) -> int:
    """Read a quota and its period: from one file in version 2, and from two in version 1."""
    names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    words = " ".join(_read(os.path.join(folder, name)) for name in names).split()
    # No quota is spelt "max", or -1.
    if len(words) != 2 or not all(word.isdigit() and int(word) for word in words):
        return MOST_BY_DEFAULT
    return math.ceil(int(words[0]) / int(words[1]))


def _read(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""
