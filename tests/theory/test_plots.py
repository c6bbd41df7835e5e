"""Each plot draws the right numbers on the Axes that it is given."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import nunique as nu
from nunique import plot, theory


@pytest.fixture
def ax():
    return Figure().subplots()


def curves(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_error_band(ax, kind):
    assert plot.error_band(kind.make(), max_count=20_000, trials=2, ax=ax) is ax
    counts, ratios = curves(ax)["one trial"].T
    assert (counts[-1], ratios[-1]) == (20_000, kind.of(range(20_000)).estimate() / 20_000)
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(1 + 1.96 * theory.relative_error(kind.make(), 20_000), abs=0.002)


def test_estimators(ax):
    assert plot.estimators(8, trials=5, ax=ax) is ax
    assert curves(ax)["raw"][0, 1] > 1 > 0.1 > abs(curves(ax)["ml"][0, 1])


@pytest.mark.parametrize("cls", [nu.HyperLogLog, nu.ExaLogLog])
def test_register_histogram(ax, cls):
    assert plot.register_histogram(cls(10).update(range(10**5)), ax=ax) is ax
    heights, expected = (
        np.array([bar.get_height() for bar in ax.patches]),
        curves(ax)["theory"][:, 1],
    )
    assert heights.sum() == 1024
    assert np.all(abs(heights - expected) < 4.5 * np.sqrt(expected) + 2)
    with pytest.raises(TypeError, match="MinCount"):
        plot.register_histogram(nu.MinCount(), ax=ax)


def test_mincount_bounds(ax):
    assert plot.mincount_bounds(50, n=1000, trials=200, ax=ax) is ax
    risk, delta = curves(ax)["Exact"][0]
    assert delta == theory.mincount_delta(50, risk, n=1000)
    assert set(curves(ax)) == {"Exact", "Chernoff", "Chebyshev", "200 trials"}
