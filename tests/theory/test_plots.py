"""Each plot draws the right numbers on the Axes that it is given."""

import numpy as np
import pandas as pd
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


def visits(days=("2024-01-02", "2024-01-01", "2024-01-01", "2024-01-02", None)):
    keys = {"page": ["$a^$", "$a^$", "_b", "$a^$", "_b"], "day": list(days)}
    return nu.SketchTable(nu.MinCount()).update(keys, [1, 1, 2, 3, 3])


@pytest.mark.parametrize(
    "days",
    [
        ("2024-01-02", "2024-01-01", "2024-01-01", "2024-01-02", None),
        np.array([2, 1, 1, 2, "NaT"], object).astype("M8[D]"),
        (2, 1, 1, 2, None),
    ],
)
def test_counts(ax, days):
    table = visits(days)
    assert plot.counts(table, "day", ax=ax) is ax
    ax.figure.draw_without_rendering()  # TeX would fail on the keys.
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$a^$", "_b"]
    present = [day is not None for _, day in table]
    drawn = [y for line in ax.lines for y in line.get_ydata()]
    assert drawn == table.estimates()[present].tolist()
    assert len(ax.collections) == 2


def test_categories_are_bars_side_by_side(ax):
    plot.counts(visits(("$b^$", "a", "a", "$b^$", None)), "day", ax=ax)
    ax.figure.draw_without_rendering()
    assert not ax.lines
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$a^$", "_b"]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["$b^$", "a"]
    bars = [[(round(x.get_center()[0], 1), x.get_height()) for x in bar] for bar in ax.containers]
    assert bars == [[(-0.2, 2), (0.8, 1)], [(1.2, 1)]]


def test_every_category_has_its_label_and_its_interval(ax):
    shops = [f"shop {i:02}" for i in range(60)]
    table = nu.SketchTable(nu.MinCount(8)).update({"shop": shops * 50}, range(3000))
    plot.counts(table, "shop", ax=ax)
    assert [text.get_text() for text in ax.get_xticklabels()] == shops
    ends = np.array(ax.collections[0].get_segments())[:, :, 1]
    assert np.array_equal(ends.T, table.intervals())


def test_the_band_is_the_interval(ax):
    table = nu.SketchTable(nu.HyperLogLog(6)).update({"day": np.arange(9000) % 3}, range(9000))
    plot.counts(table - nu.HyperLogLog(6), "day", confidence=0.5, ax=ax)
    heights = set(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert heights == set(np.ravel((table - nu.HyperLogLog(6)).intervals(0.5)))


def test_matrix(ax):
    assert plot.matrix(visits().rollup("page").overlap("page"), ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.images[0].get_array().tolist() == [[1, 0.5], [0.5, 1]]
    assert [text.get_text() for text in ax.texts] == ["2", "1", "1", "2"]
    ax = plot.matrix(visits().rollup("day").retention("day"), ax=Figure().subplots())
    assert ax.images[0].get_array().tolist() == [[1, 0.5], [None, 1]]
    assert [text.get_text() for text in ax.texts] == ["2", "50%", "1"]


def weekly():
    days = np.array([4, 4, 11, 11, 18, 18, 18], "M8[D]")
    return (
        nu.SketchTable(nu.MinCount()).update({"week": days}, list("abbcacd")).truncate("week", "1w")
    )


def test_rates_are_percentages(ax):
    plot.counts(weekly() / weekly().total(), "week", ax=ax)
    assert list(ax.lines[0].get_ydata()) == [0.5, 0.5, 0.75]
    ax.figure.draw_without_rendering()
    assert "50.0%" in [text.get_text() for text in ax.get_yticklabels()]


def test_growth_is_stacked_with_churn_below(ax):
    plot.counts(weekly().growth("week"), "week", ax=ax)
    spans = {x.get_label(): (x[2].get_y(), x[2].get_height()) for x in ax.containers}
    assert spans == {"retained": (0, 1), "resurrected": (1, 1), "new": (2, 1), "churned": (0, -1)}
    assert [bar.get_width() for bar in ax.containers[0]] == pytest.approx([5.6] * 3)
    assert ax.get_ylim()[0] < -1


def test_several_series_of_growth_are_lines(ax):
    both = weekly().assign(shop="a") | weekly().assign(shop="b")
    plot.counts(both.growth("week").filter(growth="new"), "week", ax=ax)
    assert [list(line.get_ydata()) for line in ax.lines] == [[2, 1, 1]] * 2


def test_frequency_is_bars(ax):
    plot.counts(weekly().frequency("week"), "times", ax=ax)
    assert [x.get_center()[0] for x in ax.patches] == pytest.approx([1, 2, 3])
    assert [x.get_height() for x in ax.patches] == [1, 3, 0]


def test_relative_retention_has_a_column_for_each_age(ax):
    plot.matrix(weekly().retention("week", relative=True), ax=ax)
    assert ax.images[0].get_array().tolist() == [[1, 0.5, 0.5], [1, 1, None], [1, None, None]]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["0", "1", "2"]


def test_a_filtered_matrix_keeps_its_shares(ax):
    both = weekly().assign(shop="a") | weekly().filter(week="1970-01-05").assign(shop="b")
    retention = both.retention("week").filter(shop="a", week="1970-01-19")
    assert plot.matrix(retention, ax=ax).images[0].get_array().tolist() == [[0.5], [1], [1]]


def test_what_cannot_be_drawn(ax):
    with pytest.raises(ValueError, match="one of the keys"):
        plot.counts(visits(), "week", ax=ax)
    with pytest.raises(TypeError, match="an overlap or a retention"):
        plot.matrix(visits(), ax=ax)
    with pytest.raises(ValueError, match=r"one for each value of \['page'\]"):
        plot.matrix(visits().retention("day"), ax=ax)


def test_each_pass_of_a_repeated_hour_has_its_own_row(ax):
    hours = pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Berlin")
    table = nu.SketchTable(nu.MinCount()).update({"hour": hours}, [1, 2, 3, 2])
    shares = plot.matrix(table.retention("hour"), ax=ax).images[0].get_array()
    assert shares[1:3, 3].tolist() == [1, 0]


def test_durations_are_spaced_by_their_lengths(ax):
    table = nu.SketchTable(nu.MinCount()).update(
        {"age": pd.to_timedelta([1, 2, 30], "D")}, range(3)
    )
    assert list(plot.counts(table, "age", ax=ax).lines[0].get_xdata()) == [1, 2, 30]
    assert ax.xaxis.get_major_formatter()(30, 0) == "30 days"


def test_no_two_series_in_the_legend_look_alike(ax):
    keys = {"shop": range(20), "band": [(1, None), (1, 2)] * 10}
    table = nu.SketchTable(nu.MinCount()).update(keys, range(20))
    plot.counts(table, "band", ax=ax)
    assert len({(bars[0].get_facecolor(), bars[0].get_hatch()) for bars in ax.containers}) == 20
    plot.counts(table.assign(band=1), "band", ax=ax)
    assert len({(line.get_color(), line.get_linestyle()) for line in ax.lines}) == 20
