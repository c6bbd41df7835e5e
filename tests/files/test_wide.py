"""The work of a profile is linear in the number of columns."""

import cProfile
import pstats

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu


def saved(save):
    def source(frame, path):
        save(frame, path)
        return path

    return source


SOURCES = {
    "pandas": lambda frame, _: frame,
    "polars": lambda frame, _: pl.from_pandas(frame),
    "lazy": lambda frame, _: pl.from_pandas(frame).lazy(),
    "arrow": lambda frame, _: pa.table(frame),
    "parquet": saved(lambda frame, path: pq.write_table(pa.table(frame), path)),
    "feather": saved(pd.DataFrame.to_feather),
    "json": saved(lambda frame, path: frame.to_json(path, orient="records", lines=True)),
    "csv": saved(lambda frame, path: frame.to_csv(path, index=False)),
}


@pytest.mark.parametrize("are_named", [False, True])
@pytest.mark.parametrize("kind", SOURCES)
def test_ten_times_the_columns_take_ten_times_the_calls(tmp_path, kind, are_named):
    def calls(width):
        frame = pd.DataFrame({f"c{i}": [1, 2] for i in range(width)})
        source = SOURCES[kind](frame, tmp_path / "input")
        with cProfile.Profile() as profiler:
            table = nu.profile(source, list(frame) if are_named else None, threads=1)
        assert len(table) == width
        return pstats.Stats(profiler).total_calls

    calls(2)  # The first imports modules.
    assert calls(600) < 11 * calls(60)


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_wide_rows_of_text_come_in_longer_blocks(tmp_path, kind):
    def calls(width):
        frame = pd.DataFrame("x" * 12, range(100), [f"c{i}" for i in range(width)], object)
        source = SOURCES[kind](frame, tmp_path / "input")
        with cProfile.Profile() as profiler:
            nu.profile(source, threads=1)
        return pstats.Stats(profiler).total_calls

    calls(2)
    assert calls(3000) < 11 * calls(300)
