"""Pictures of how the sketches behave.

Simulations run the real sketches, on fixed items, so a picture is the same each time.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nunique._arguments import integer, whole_number
from nunique._extras import require
from nunique.plot._axes import given_or_new, ticker
from nunique.sketches import ExpSketch, HyperLogLog, MinCount, TupleSketch
from nunique.sketches._base import Sketch, empty_like
from nunique.sketches._loglog import LogLogSketch

require("scipy", extra="plot")

from nunique import theory  # noqa: E402

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def error_band(
    template: Sketch, *, max_count: int = 10**6, trials: int = 30, ax: "Axes | None" = None
) -> "Axes":
    """Plot estimate over truth as the count grows, with the band that should hold 95%."""
    template, ax = empty_like(template), given_or_new(ax)
    counts = np.unique(
        np.geomspace(1, whole_number("max_count", max_count, least=2), 150).astype(int)
    )
    for trial in _trials(trials):
        ratios = [sketch.estimate() / n for n, sketch in _grow(template, trial, counts)]
        ax.plot(
            counts,
            ratios,
            color="C0",
            alpha=0.35,
            linewidth=0.7,
            label=None if trial else "one trial",
        )
    # A sparse sketch has all but no error; MinCount is always sparse, and its formula knows when.
    applies = [
        x._is_dense or isinstance(x, MinCount | TupleSketch) for _, x in _grow(template, 0, counts)
    ]
    margin = 1.96 * np.where(applies, [theory.relative_error(template, n) for n in counts], 0)
    ax.fill_between(
        counts, 1 - margin, 1 + margin, color="C1", alpha=0.25, label="95% band, from theory"
    )
    ax.set(
        xscale="log", xlabel="distinct items", ylabel="estimate / truth", title=template._settings()
    )
    ax.legend(loc="upper left")
    return ax


def estimators(p: int = 10, *, trials: int = 400, ax: "Axes | None" = None) -> "Axes":
    """Plot the bias of HyperLogLog's estimators around the classic switch at 2.5 m items."""
    template, ax = HyperLogLog(p), given_or_new(ax)
    counts = np.linspace(2**p // 4, 8 * 2**p, 80).astype(int)
    methods = ("loglog", "raw", "classic", "improved", "ml")
    ratios = [
        [
            [sketch.estimate(method) / n for method in methods]
            for n, sketch in _grow(template, trial, counts)
        ]
        for trial in _trials(trials)
    ]
    for method, bias in zip(methods, np.mean(ratios, axis=0).T - 1, strict=True):
        ax.plot(counts / 2**p, bias, label=method)
    ax.axhline(0, color="black", linewidth=0.5)
    ax.set(
        ylim=(-0.01, 0.05),
        xlabel="items a register",
        ylabel="bias",
        title=f"{template._settings()}, mean of {trials} trials",
    )
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    ax.legend()
    return ax


def register_histogram(sketch: LogLogSketch, *, ax: "Axes | None" = None) -> "Axes":
    """Plot how many registers have each rank, against what the sketch's estimate implies."""
    if not isinstance(sketch, LogLogSketch):
        raise TypeError(
            f"expected a HyperLogLog, UltraLogLog or ExaLogLog, got {type(sketch).__name__}"
        )
    plain, ax = (
        sketch.to_hyperloglog() if hasattr(sketch, "to_hyperloglog") else sketch,
        given_or_new(ax),
    )
    counts = np.bincount(plain.registers, minlength=plain._max_rank + 1)
    ranks, m = np.arange(len(counts)), 2**sketch.p
    at_most = np.exp(-sketch.estimate() / m * 0.5 ** ranks[:-1])
    expected = m * np.diff(at_most, prepend=0, append=1)
    shown = (counts > 0) | (expected > 0.1)
    ax.bar(ranks[shown], counts[shown], color="C0", alpha=0.6, label="registers")
    ax.plot(ranks[shown], expected[shown], "o", color="C1", markersize=4, label="theory")
    ax.set(
        xlabel="rank",
        ylabel="registers",
        title=f"{sketch._settings()}, an estimated {sketch.estimate():,.0f} items",
    )
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.legend()
    return ax


def mincount_bounds(
    k: int = 400, *, n: int = 10_000, trials: int = 10_000, ax: "Axes | None" = None
) -> "Axes":
    """Plot the error that MinCount exceeds with each risk: three bounds, and a simulation."""
    n, ax = whole_number("n", n, least=k), given_or_new(ax)
    risks = np.geomspace(0.002, 0.5, 60)
    for method in ("chebyshev", "chernoff", "exact"):
        ax.plot(
            risks,
            [theory.mincount_delta(k, risk, method, n) for risk in risks],
            label=method.title(),
        )
    items = np.arange(n)
    errors = [
        abs(MinCount(k, seed=trial).update(items).estimate() / n - 1) for trial in _trials(trials)
    ]
    ax.plot(
        risks[::5],
        np.quantile(errors, 1 - risks[::5]),
        "ko",
        markersize=4,
        label=f"{trials:,} trials",
    )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="risk of a larger error",
        ylabel="relative error",
        title=f"MinCount(k={k}), {n:,} items",
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
        axis.set_minor_formatter(ticker.NullFormatter())
    ax.legend()
    return ax


def _trials(trials: int) -> range:
    return range(integer("trials", trials, 1, 2**32))


def _grow(template: Sketch, trial: int, counts: NDArray[Any]) -> Iterator[tuple[int, Any]]:
    """Yield one sketch as it reaches each count."""
    sketch: Any = template.copy()
    done = 0
    for n in counts.tolist():
        # Each trial has items of its own, since not every scheme has a seed.
        items = np.arange(done, n) + trial * counts[-1]
        yield (
            n,
            sketch.update(items, np.ones(n - done))
            if isinstance(sketch, ExpSketch)
            else sketch.update(items),
        )
        done = n
