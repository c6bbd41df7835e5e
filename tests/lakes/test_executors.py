"""Files on a pool of processes and on a Dask cluster of processes, and Dask's own frames."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu
from purchases import DAILY, EVENTS, FatalSink, assert_answers_alike, rows_read, write_days

dd = pytest.importorskip("dask.dataframe")


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def pool():
    with process_pool() as pool:
        yield pool


@pytest.fixture(params=["pool", "dask_client"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def events(tmp_path):
    return write_days(tmp_path / "events")


@pytest.fixture
def frame():
    return dd.from_pandas(EVENTS.to_pandas(types_mapper=pd.ArrowDtype), npartitions=11)


def test_files_answer_as_one_pass(executor, events):
    assert_answers_alike(events, executor=executor)
    assert rows_read(events, executor=executor) == len(EVENTS)


def test_threads_are_an_executor_too(events):
    with ThreadPoolExecutor(40) as threads:
        assert nu.scan(events, **DAILY, executor=threads) == nu.scan(EVENTS, **DAILY)


def test_objects_on_s3(executor, events, bucket):
    url = bucket.upload(events, "events")
    got = nu.scan(url, **DAILY, executor=executor, storage_options=bucket.options)
    assert got == nu.scan(EVENTS, **DAILY)


def test_one_large_file_is_shared_out_and_each_row_is_read_once(executor, tmp_path):
    ids = np.random.default_rng(0).integers(2**62, size=1_200_000)
    rows = pa.table({"user": ids, "event": ids % 3})
    pq.write_table(rows, tmp_path / "large", row_group_size=100_000)
    (tmp_path / "text").write_bytes(b"user,event\n" + b"an item of some length,1\n" * 400_000)
    assert rows_read(tmp_path / "large", executor=executor) == len(rows)
    assert rows_read(tmp_path / "text", executor=executor) == 400_000
    assert nu.scan(tmp_path / "large", "user", executor=executor) == nu.scan(rows, "user")


def test_extend_has_the_recipe_and_the_record_of_a_local_scan(executor, events, monkeypatch):
    monkeypatch.chdir(events)  # It is not the workers' folder.
    daily = nu.scan("day=2024-03-2*", **DAILY, executor=executor)
    assert daily.extend(".", executor=executor) == (local := nu.scan(events, **DAILY))
    assert daily.recipe == local.recipe
    assert rows_read(events, daily, executor=executor) == 0


def test_a_stream_among_the_files_is_read_here(executor, events):
    with open(next(events.rglob("*.parquet")), "rb") as file:
        assert rows_read([events, file], executor=executor) == len(EVENTS) + 480


def test_what_depends_on_every_file_is_settled_over_all_the_workers(executor, tmp_path):
    for at, zone in enumerate(["Europe/Berlin", "UTC", "UTC", "UTC"]):
        times = EVENTS["ts"].cast(pa.timestamp("us", zone))
        rows = pa.table({"ts": times, "name" if at == 2 else "other": EVENTS["name"]})
        (folder := tmp_path / f"store={['01', '02', '03', 'A7'][at]}").mkdir()
        pq.write_table(rows, folder / "part")
    question = {"by": ["store", "ts"], "every": {"ts": "1d"}, "missing_columns": True}
    with pytest.warns(nu.InputWarning, match="several time zones"):
        got, local = (nu.scan(tmp_path, "name", **question, executor=x) for x in (executor, None))
    assert got == local
    assert got.key_columns()["store"][0] == "01"
    with pytest.raises(ValueError, match="no column 'none'"):
        nu.scan(tmp_path, "none", **question, executor=executor)


def test_an_error_on_a_worker_has_its_file_and_row(executor, tmp_path):
    for number in range(6):
        (tmp_path / f"{number}.csv").write_text(f"user,k\n1,a\n{'x' if number == 4 else 2},a\n")
    table = nu.scan({"user": [7], "k": ["a"]}, "user", by="k")
    with pytest.raises(ValueError, match=r"4\.csv: row 3: column 'user'.*'x'") as caught:
        table.extend(tmp_path, executor=executor)
    assert (caught.value.file, caught.value.row) == (str(tmp_path / "4.csv"), 3)
    assert table.estimates().round().tolist() == [1]


def test_a_warning_on_the_workers_is_given_here_once(executor, tmp_path):
    for number in range(6):
        (tmp_path / f"{number}.jsonl").write_text('{"user": 1}\n' + "oops\n" * (number == 4))
        pq.write_table(pa.table({"user": [2.0**60, 2.0**61]}), tmp_path / f"{number}.parquet")
    with pytest.warns(nu.InputWarning) as local:
        nu.scan(tmp_path, "user", ragged=True)
    with pytest.warns(nu.InputWarning) as caught:
        nu.scan(tmp_path, "user", ragged=True, executor=executor)
    assert sorted(str(x.message) for x in caught) == sorted(str(x.message) for x in local)
    assert [x.filename for x in caught] == [__file__] * 2


def test_what_is_no_executor_is_refused(events):
    with pytest.raises(TypeError, match="an Executor or a Dask Client, got int"):
        nu.scan(events, "user", executor=4)


def test_a_killed_process_of_a_pool_is_an_error(events, tmp_path):
    with process_pool() as pool, pytest.raises(BrokenProcessPool):
        rows_read(events, sink=partial(FatalSink, "push", tmp_path / "died"), executor=pool)


@pytest.mark.parametrize("step", ["push", "merge"])
@pytest.mark.parametrize("source", ["events", "frame"])
def test_a_killed_worker_of_dask_changes_nothing(request, dask_client, tmp_path, source, step):
    dask_client.wait_for_workers(2)
    sink = partial(FatalSink, step, mark := tmp_path / "died")
    assert rows_read(request.getfixturevalue(source), sink=sink, executor=dask_client) == len(
        EVENTS
    )
    assert mark.exists()


def test_a_dask_frame_answers_as_one_pass(dask_client, frame):
    assert_answers_alike(frame, executor=dask_client)
    assert rows_read(frame, executor=dask_client) == len(EVENTS)
    assert nu.scan(EVENTS[:9], **DAILY).extend(frame) == nu.scan(EVENTS, **DAILY)


def test_a_dask_frame_of_files_is_asked_for_only_its_columns(tmp_path):
    pq.write_table(EVENTS, path := tmp_path / "events.parquet")
    damaged = pq.read_metadata(path).row_group(0).column(1).dictionary_page_offset
    with open(path, "r+b") as file:
        file.seek(damaged)
        file.write(bytes(100))
    frame = dd.read_parquet(path, dtype_backend="pyarrow")
    with ThreadPoolExecutor(2) as threads:
        assert nu.scan(frame, **DAILY, executor=threads) == nu.scan(EVENTS, **DAILY)


def test_an_error_in_a_dask_frame_has_its_partition_and_row(dask_client):
    frame = dd.from_dict({"id": ["1", "2", "3", "x"]}, npartitions=2)
    with pytest.raises(ValueError, match=r"partition 1: row 1: column 'id'.*'x'"):
        nu.scan(frame, "id", types={"id": "int"}, executor=dask_client)
