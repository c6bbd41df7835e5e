"""Redraw the pictures in docs/figures, or those named. With all, print MinCount's bounds too."""

import doctest
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import cache, partial
from pathlib import Path
from typing import Any

import datasketches
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import nunique as nu
from nunique import plot, theory

FOLDER = Path(__file__).parent.parent / "docs" / "figures"
ITEMS = 1_000_000
TRIALS = 500


def item_sets() -> Iterator[Any]:
    return (np.arange(ITEMS) + trial * ITEMS for trial in range(TRIALS))


def ours(kind: type, p: int, items: Any) -> tuple[int, float]:
    sketch = kind(p).update(items)
    return len(sketch.to_bytes(compress=True)), sketch.estimate()


def theirs(is_cpc: bool, p: int, items: Any) -> tuple[int, float]:
    """Merge two halves: only an unmerged sketch of theirs has the better running estimate."""
    make = datasketches.cpc_sketch if is_cpc else datasketches.hll_sketch
    union = datasketches.cpc_union(p) if is_cpc else datasketches.hll_union(p)
    for half in np.array_split(items, 2):
        sketch = make(p)
        for item in half.tolist():
            sketch.update(item)
        union.update(sketch)
    merged = union.get_result() if is_cpc else union.get_result(datasketches.HLL_4)
    return len(merged.serialize() if is_cpc else merged.serialize_compact()), merged.get_estimate()


def error_against_bytes(ax: Axes) -> None:
    entrants = [
        ("DataSketches HLL_4", theirs, False, range(8, 13, 2), "s--"),
        ("DataSketches CPC", theirs, True, range(8, 13, 2), "s--"),
        ("HyperLogLog", ours, nu.HyperLogLog, range(8, 13, 2), "o-"),
        ("UltraLogLog", ours, nu.UltraLogLog, range(8, 13, 2), "o-"),
        ("ExaLogLog", ours, nu.ExaLogLog, range(6, 11, 2), "o-"),
    ]
    for label, measure, kind, sizes, style in entrants:
        runs = np.array([[measure(kind, p, items) for p in sizes] for items in item_sets()])
        stored, error = runs[..., 0].mean(0), np.sqrt(((runs[..., 1] / ITEMS - 1) ** 2).mean(0))
        ax.loglog(stored, 100 * error, style, label=label, markersize=4)
        print(f"{label}: bits x variance {np.round(8 * stored * error**2, 2)}")
    ax.set(
        xlabel="stored bytes (ours compressed)",
        ylabel="relative error, %",
        title=f"Merged sketches of {ITEMS:,} items, {TRIALS} trials",
    )
    ax.set_xticks([100, 200, 500, 1000, 2000], ["100", "200", "500", "1,000", "2,000"])
    ax.set_yticks([1, 2, 3, 4, 6], ["1", "2", "3", "4", "6"])
    ax.minorticks_off()
    ax.legend()


def print_mincount_bounds(k: int = 400, n: int = 10_000, trials: int = 40_000) -> None:
    items = np.arange(n)
    errors = [
        abs(nu.MinCount(k, seed=seed).update(items).estimate() / n - 1) for seed in range(trials)
    ]
    print(
        "| Risk | Exact, any n | Exact, n = 1e4 | Simulated, "
        "n = 1e4 | Chebyshev | Chernoff |\n|--:|--:|--:|--:|--:|--:|"
    )
    for risk in (0.05, 0.01, 0.005):
        row = [
            theory.mincount_delta(k, risk),
            theory.mincount_delta(k, risk, n=n),
            np.quantile(errors, 1 - risk),
        ]
        row += [theory.mincount_delta(k, risk, method) for method in ("chebyshev", "chernoff")]
        print(f"| {risk:.1%} | " + " | ".join(f"{x:.5f}" for x in row) + " |")


@cache
def tutorial() -> dict[str, Any]:
    """Run the tutorial, so that its pictures are of its own results."""
    names: dict[str, Any] = {}
    blocks = re.findall(
        r"```pycon\n(.*?)```", (FOLDER.parent / "tutorial.md").read_text("utf-8"), re.S
    )
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for example in doctest.DocTestParser().get_examples("".join(blocks)):
            if not example.source.startswith("_ = plot."):
                exec(example.source, names)
    return names


def along_time(name: str, ax: Axes) -> None:
    plot.counts(tutorial()[name], "ts", ax=ax)
    ax.set_axisbelow(True)


def retention(ax: Axes) -> None:
    plot.matrix(tutorial()["retention"], ax=ax)
    ax.grid(False)


FIGURES: dict[str, Callable[[Axes], object]] = {
    "error-band": lambda ax: plot.error_band(nu.HyperLogLog(14), max_count=10**7, ax=ax),
    "estimators": lambda ax: plot.estimators(10, trials=1000, ax=ax),
    "registers": lambda ax: plot.register_histogram(nu.HyperLogLog(12).update(range(10**6)), ax=ax),
    "mincount-bounds": lambda ax: plot.mincount_bounds(400, ax=ax),
    "error-against-bytes": error_against_bytes,
    "retention": retention,
    **{name: partial(along_time, name) for name in ("active", "change", "growth", "per_household")},
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or FIGURES:
        figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
        axes.grid(alpha=0.25)
        FIGURES[name](axes)
        figure.savefig(FOLDER / f"{name}.png", dpi=110, metadata={"Software": None})
    if not sys.argv[1:]:
        print_mincount_bounds()
