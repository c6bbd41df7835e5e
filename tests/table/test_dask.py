"""Dask collections, on a real cluster of two worker processes."""

import os
import signal
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import nunique as nu
from nunique.dask import sketch

IDS = np.random.default_rng(0).integers(0, 30_000, 60_000)
FRAME = pd.DataFrame({"id": IDS, "name": IDS.astype(str), "day": IDS % 7, "size": IDS % 1500})


@pytest.fixture
def frame(dask_client):
    return dd.from_pandas(FRAME, npartitions=11)


def test_series_frames_and_arrays_give_the_bytes_of_one_pass(frame):
    template = nu.UltraLogLog(9, seed=3)
    for lazy, whole in [
        (frame["name"], FRAME["name"]),
        (frame[["id", "name"]], FRAME[["id", "name"]]),
        (frame[frame["id"] < 2]["id"], IDS[IDS < 2]),
        (da.from_array(IDS.reshape(300, 200), chunks=(70, 70)), IDS),
    ]:
        assert sketch(lazy, template).compute() == template.copy().update(whole)


def test_keys_and_weights(frame):
    template = nu.ExpSketch(64)
    expected = nu.SketchTable(template).update(FRAME[["day"]], IDS, weights=FRAME["size"])
    lazy = sketch(frame["id"], template, keys=frame[["day"]], weights=frame["size"])
    assert lazy.compute() == expected
    ids = da.from_array(IDS, chunks=7000)
    lazy = sketch(ids, template, keys={"day": (ids % 7).rechunk(9000)}, weights=ids % 1500)
    assert lazy.compute() == expected
    assert sketch(ids, template, weights=ids % 1500).compute() == expected.rollup()[()]


@pytest.mark.parametrize("dropna", [True, False])
def test_missing_items(dask_client, dropna):
    whole = pd.DataFrame({"id": [1, 2, np.nan, 2], "day": [0, 0, 1, 1]})
    frame, template = dd.from_pandas(whole, npartitions=2), nu.MinCount()
    for ids in (frame["id"], da.from_array(whole["id"].to_numpy(), chunks=2)):
        assert sketch(ids, template, dropna=dropna).compute().estimate() == (2 if dropna else 3)
    table = sketch(frame["id"], template, keys=frame[["day"]], dropna=dropna).compute()
    assert table.estimates().tolist() == [2, 1 if dropna else 2]


def test_the_items_of_a_template_are_not_counted(dask_client):
    assert sketch(da.arange(5), nu.MinCount().update(["x"])).compute().estimate() == 5


def test_no_task_changes_a_result_that_dask_may_use_again():
    graph = dict(sketch(da.arange(6, chunks=2), nu.MinCount()).dask)
    results = dask.get(graph, list(graph))
    assert sorted(x.estimate() for x in results if isinstance(x, nu.MinCount)) == [2, 2, 2, 6]


def test_bad_input(frame):
    for collection in (frame, frame["id"], da.arange(5)):
        with pytest.raises(TypeError, match=r"nunique\.dask\.sketch"):
            nu.count(collection)
    with pytest.raises(TypeError, match="Dask"):
        sketch(FRAME["id"], nu.HyperLogLog())
    with pytest.raises(ValueError, match="partitioned alike"):
        sketch(frame["id"], nu.HyperLogLog(), keys=frame[["day"]].repartition(npartitions=2))


def test_a_worker_that_is_killed_midway_loses_nothing(dask_client, tmp_path):
    mark = str(tmp_path / "killed")

    def die_once(block, block_id=None):
        if block_id == (13,) and not os.path.exists(mark):
            Path(mark).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    ids = da.from_array(IDS, chunks=2000).map_blocks(die_once, meta=IDS[:0])
    assert sketch(ids, nu.HyperLogLog()).compute() == nu.HyperLogLog().update(IDS)
    assert os.path.exists(mark)


def test_a_bag():
    bag = pytest.importorskip("dask.bag").from_sequence(range(1000), npartitions=10)
    found = sketch(bag.map(str), nu.MinCount()).compute(scheduler="sync")
    assert found == nu.MinCount().update(map(str, range(1000)))
    table = sketch(bag, nu.MinCount(), keys={"k": bag.map(bool)}).compute(scheduler="sync")
    assert table[True] == nu.MinCount().update(range(1, 1000))


def test_scan_sends_a_dask_series_here(frame):
    with pytest.raises(TypeError, match=r"got a Dask Series; use nunique\.dask\.sketch"):
        nu.scan(frame["id"], "id")
