"""Timing by turns, and the tables that report it."""

import re
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

ROWS = 20_000_000

Work = Callable[[], object]


def race(entrants: Mapping[str, Work], rounds: int) -> dict[str, float]:
    """Return each entrant's median seconds. They take turns, so that noise falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    for _ in range(rounds):
        for name, work in entrants.items():
            start = time.perf_counter()
            result = work()
            times[name].append(time.perf_counter() - start)
            del result
    return {name: median(seconds) for name, seconds in times.items()}


def heading(title: str, unit: str = "ns a row") -> None:
    print(f"\n## {title}\n\n| Work | Ours, {unit} | Peer | Peer's | Ratio |\n|---|--:|---|--:|--:|")


def compare(work: str, ours: Work, peers: Mapping[str, Work], per: float, rounds: int = 15) -> None:
    """Print a row for each peer, with times in ns divided by `per`. Above 1, we are faster."""
    times = race({"ours": ours, **peers}, rounds)
    for peer in peers:
        mine, theirs = (f"{times[name] * 1e9 / per:,.2f}" for name in ("ours", peer))
        print(
            f"| {work} | {mine} | {peer} | {theirs} | {times[peer] / times['ours']:.2f} |",
            flush=True,
        )


@cache
def distinct_integers() -> NDArray[np.int64]:
    return np.random.default_rng(0).integers(0, 2**63, ROWS)


def repeated_integers(distinct: int, rows: int = ROWS) -> NDArray[np.int64]:
    return distinct_integers()[np.random.default_rng(1).integers(0, distinct, rows)]


def real_words() -> list[str]:
    """Return the words of this Python's own source files."""
    files = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
    return [
        word for file in files for word in re.findall(r"\w+", file.read_text("utf-8", "replace"))
    ]


def peak_megabytes(command: list[str]) -> float:
    """Run a command and return its peak resident size, free of what this process holds."""
    meter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    size = int(subprocess.check_output([sys.executable, "-S", "-c", meter, *command]))
    return size / 1e6 if sys.platform == "darwin" else size * 1024 / 1e6
