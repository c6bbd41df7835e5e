"""Reading and saving on S3, which is moto's server."""

import gzip
import io
import pickle
import threading
import traceback
import zipfile
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.orc
import pyarrow.parquet as pq
import pytest

import nunique as nu
from object_store import KEY, SECRET
from purchases import DAILY, EVENTS, QUESTIONS, assert_answers_alike, rows_read, write_days

NUMBERS = np.random.default_rng(1).integers(2**62, size=(6, 300_000))
# Each column is longer than one request fetches.
WIDE = pa.table({f"c{at}": x for at, x in enumerate(NUMBERS)} | {"event": NUMBERS[0] % 5})
NARROW = WIDE.select(["c0", "event"])


def written(write, table, **options):
    write(table, file := io.BytesIO(), **options)
    return file.getvalue()


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("member.csv", data)
    return file.getvalue()


def fetched(bucket):
    return sum(x.size for x in bucket.server.take_requests() if x.method == "GET")


@pytest.fixture
def scan(bucket):
    return lambda *given, **options: nu.scan(*given, storage_options=bucket.options, **options)


@pytest.fixture
def events(bucket, tmp_path):
    return bucket.upload(write_days(tmp_path / "events"), "events")


def test_a_folder_answers_as_one_local_pass(bucket, events):
    assert_answers_alike(events, storage_options=bucket.options)


def test_globs_and_lists_give_each_file_once(bucket, events):
    urls = [f"s3://{x}" for x in bucket.files.find(events)]
    twice = [events, events.rstrip("/"), *urls[:3], urls[4].replace("s3:", "s3a:")]
    for source in (
        f"{events}*/*.parquet",
        f"{events}day=*",
        f"{bucket.url}/**/0.parquet",
        urls,
        twice,
        bucket.url,
    ):
        assert rows_read(source, storage_options=bucket.options) == len(EVENTS)


def test_hidden_objects_and_the_markers_of_folders_are_no_files(bucket, scan):
    for key in ("_SUCCESS", ".crc", "_temporary/part", "old_$folder$", "a b/ü#1.txt"):
        bucket.write(f"data/{key}", key)
    for marker in ("data/", "data/empty/"):
        bucket.files.call_s3("put_object", Bucket=bucket.name, Key=marker, Body=b"")
    bucket.write("data/nothing", b"")
    for source in (f"{bucket.url}/data", f"{bucket.url}/data/**"):
        assert scan(source) == nu.HyperLogLog().update(["a b/ü#1.txt"])


def test_an_object_does_not_hide_the_folder_of_the_same_name(bucket, scan):
    for key, text in {
        "marked": "",
        "marked/a": "a",
        "marked/both": "b",
        "marked/both/c": "c",
    }.items():
        bucket.write(key, text)
    assert scan(f"{bucket.url}/marked") == nu.HyperLogLog().update(["a", "b", "c"])
    assert scan(f"{bucket.url}/marked/both") == nu.HyperLogLog().update(["b"])
    assert scan(f"{bucket.url}/marked/both/") == nu.HyperLogLog().update(["c"])


def test_an_object_below_a_doubled_slash_is_not_passed_over(bucket, scan):
    bucket.write("data/a", "a")
    with pytest.raises(OSError, match=f"doubled slash.*{bucket.write('data//b', 'b')}"):
        scan(f"{bucket.url}/data")


@pytest.mark.parametrize("name", ["data", "data/", "new/"])
def test_a_folder_is_not_saved_over(bucket, name):
    bucket.write("data/a", "a")
    with pytest.raises(IsADirectoryError):
        nu.scan(EVENTS, **DAILY).to_parquet(f"{bucket.url}/{name}", storage_options=bucket.options)


FORMATS = {
    "pages": lambda: written(pq.write_table, NARROW, row_group_size=70_000),
    "short row groups": lambda: written(pq.write_table, NARROW, row_group_size=8000),
    "orc": lambda: written(pa.orc.write_table, NARROW),
    "arrow": lambda: written(pa.feather.write_feather, NARROW),
    "csv": lambda: written(pa.csv.write_csv, NARROW),
    "gzip": lambda: gzip.compress(written(pa.csv.write_csv, NARROW), 1),
    "zip": lambda: zipped(written(pa.csv.write_csv, NARROW)),
}


@pytest.mark.parametrize("format", FORMATS)
def test_a_large_object_of_any_format_is_fetched_about_once(bucket, scan, format):
    url = bucket.write("data", data := FORMATS[format]())
    fetched(bucket)
    got = scan(url, "c0", by="event", types={"c0": "int", "event": "int"})
    assert got == nu.scan(NARROW, "c0", by="event")
    assert fetched(bucket) < 1.5 * len(data)
    assert rows_read(url, column="c0", storage_options=bucket.options) == len(NARROW)


@pytest.mark.parametrize("rows_in_a_group", [300_000, 50_000, 4000])
def test_only_the_counted_column_is_fetched(bucket, scan, rows_in_a_group):
    data = written(pq.write_table, WIDE, row_group_size=rows_in_a_group)
    url, footer = bucket.write("wide.parquet", data), pq.read_metadata(io.BytesIO(data))
    groups = map(footer.row_group, range(footer.num_row_groups))
    column = sum(group.column(3).total_compressed_size for group in groups)
    fetched(bucket)
    assert scan(url, "c3") == nu.HyperLogLog().update(NUMBERS[3])
    assert column < fetched(bucket) < 1.1 * column + footer.serialized_size


def test_small_files_take_one_request_each_and_many_are_awaited_at_once(bucket, scan):
    for number in range(24):
        bucket.write(f"data/{number}.csv", f"user\n{number}x\n")
    all_asked = threading.Barrier(24, timeout=30)

    def wait_for_the_others(request, body):
        if request.method == "GET":
            all_asked.wait()
        return body

    bucket.server.tamper = wait_for_the_others
    bucket.server.take_requests()
    assert round(scan(f"{bucket.url}/data", "user").estimate()) == 24
    assert len([x for x in bucket.server.take_requests() if x.path.endswith(".csv")]) == 24


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BINARY_PACKED"])
def test_the_ranges_of_one_object_are_fetched_side_by_side(bucket, scan, encoding):
    """The first encoding is read from its pages, and the second by pyarrow."""
    data = written(pq.write_table, WIDE, use_dictionary=False, column_encoding=encoding)
    url, both_asked = bucket.write("wide", data), threading.Barrier(2, timeout=30)

    def wait_for_the_other(request, body):
        if request.size == 1 << 21:
            both_asked.wait()
        return body

    bucket.server.tamper = wait_for_the_other
    assert scan(url, ["c1", "c2"], threads=1) == nu.scan(WIDE, ["c1", "c2"])
    assert bucket.server.take_requests().count(("GET", f"{bucket.name}/wide", 1 << 21)) == 2


@pytest.mark.parametrize("rows_in_a_group", [10_000, 1000])
def test_many_short_columns_are_fetched_once_by_few_requests(bucket, rows_in_a_group):
    rows = pa.table({f"c{at}": NUMBERS[0][at:][:20_000] for at in range(50)})
    url = bucket.write(
        "wide", data := written(pq.write_table, rows, row_group_size=rows_in_a_group)
    )
    bucket.server.take_requests()
    got = nu.scan(url, rows.column_names, threads=1, storage_options=bucket.options)
    assert got == nu.scan(rows, rows.column_names)
    sizes = [x.size for x in bucket.server.take_requests() if x.method == "GET"]
    assert len(sizes) < 12
    assert sum(sizes) < 1.1 * len(data)


def test_a_listing_that_fsspec_has_kept_is_not_believed(bucket):
    import fsspec

    options = bucket.options | {"config_kwargs": {"max_pool_connections": 5}}
    bucket.write("data/a", "a")
    fsspec.filesystem("s3", **options).ls(f"{bucket.name}/data")
    bucket.write("data/b", "b")
    assert round(nu.scan(f"{bucket.url}/data/", storage_options=options).estimate()) == 2


def test_other_days_are_neither_listed_nor_opened(bucket, events, scan):
    where = [("day", ">=", "2024-03-27"), ("day", "<", "2024-03-29")]
    bucket.server.take_requests()
    assert scan(events, "user", where=where) == nu.scan(EVENTS, "user", where=where)
    touched = {x.path.split("/")[2] for x in bucket.server.take_requests() if "day=" in x.path}
    assert touched == {"day=2024-03-27", "day=2024-03-28"}


def test_the_nightly_job_opens_only_new_and_changed_objects(bucket, scan):
    def put(name, start, stop):
        bucket.write(f"events/{name}", written(pq.write_table, EVENTS[start:stop]))

    put("same", 0, 2000)
    put("grown", 2000, 3000)
    events, saved = f"{bucket.url}/events/", f"{bucket.url}/daily.parquet"
    scan(events, **DAILY).to_parquet(saved, storage_options=bucket.options)
    put("grown", 2000, 4000)
    put("new", 4000, 6000)

    daily = nu.SketchTable.from_parquet(saved, storage_options=bucket.options)
    bucket.server.take_requests()
    assert daily.extend(events, storage_options=bucket.options) == nu.scan(EVENTS, **DAILY)
    opened = {x.path.split("/")[-1] for x in bucket.server.take_requests() if x.method == "GET"}
    assert opened == {"grown", "new"}
    for source in (events, f"{events}new", f"{events}*", f"{bucket.url}/none/*"):
        assert rows_read(source, daily, storage_options=bucket.options) == 0


def test_to_extend_a_prefix_with_no_objects_is_missing_but_its_glob_is_empty(bucket):
    daily = nu.scan(EVENTS, **DAILY)
    assert daily.copy().extend(f"{bucket.url}/new/*", storage_options=bucket.options) == daily
    with pytest.raises(FileNotFoundError, match="/new"):
        daily.extend(f"{bucket.url}/new/", storage_options=bucket.options)
    with pytest.raises(FileNotFoundError, match="s3://mistyped'"):
        daily.extend("s3://mistyped/new/*", storage_options=bucket.options)


def test_a_tuplesketch_takes_each_object_once_and_refuses_a_compaction(bucket, scan):
    url, question = f"{bucket.url}/events/", QUESTIONS["tallied"]
    first = bucket.write("events/1/a.parquet", written(pq.write_table, EVENTS[:1000]))
    spend = scan(url, **question)
    extend = partial(spend.extend, url, storage_options=bucket.options)
    bucket.write("events/1/b.parquet", written(pq.write_table, EVENTS[1000:]))
    assert extend() == extend() == nu.scan(EVENTS, **question)

    bucket.files.mv(first, moved := f"{url}2/a.parquet")
    with pytest.raises(ValueError, match=r"2/a\.parquet: this has the size and the version"):
        extend()
    bucket.files.rm(moved)
    bucket.write("events/1/compacted.parquet", written(pq.write_table, EVENTS))
    with pytest.raises(ValueError, match="events/1: this folder has both lost and gained"):
        extend()
    assert spend == nu.scan(EVENTS, **question)


def test_a_large_table_is_saved_and_loaded(bucket):
    table = nu.scan({"k": NUMBERS[0] % 50, "u": NUMBERS[1]}, "u", by="k", template=nu.MinCount())
    table.to_parquet(url := f"{bucket.url}/t.parquet", storage_options=bucket.options)
    assert bucket.files.size(url) > 1 << 20
    assert nu.SketchTable.from_parquet(url, storage_options=bucket.options) == table


def test_a_failed_save_leaves_the_old_object(bucket, monkeypatch):
    url = bucket.write("daily.parquet", b"old")
    monkeypatch.setattr(pq.ParquetWriter, "write_table", lambda *given: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        nu.scan(EVENTS, **DAILY).to_parquet(url, storage_options=bucket.options)
    assert bucket.files.cat(url) == b"old"


def test_a_denied_save_is_an_error(bucket):
    bucket.deny("PutObject", "daily.parquet")
    with pytest.raises(PermissionError, match=f"{bucket.url}/daily.parquet"):
        nu.scan(EVENTS, **DAILY).to_parquet(
            f"{bucket.url}/daily.parquet", storage_options=bucket.options
        )


@pytest.mark.parametrize("name", ["none.parquet", "none/", "none/*.parquet", "-no-bucket/a"])
def test_what_is_missing_is_named(bucket, scan, name):
    url = bucket.url + (name if name[0] == "-" else f"/{name}")
    with pytest.raises(FileNotFoundError, match=url.rstrip("/").replace("*", r"\*")):
        scan(url, "user")


def test_a_denied_object_is_named_and_nothing_is_added(bucket, events):
    bucket.deny("GetObject", key := "events/day=2024-04-01/0.parquet")
    daily = nu.scan(EVENTS[:9], **DAILY)
    with pytest.raises(PermissionError, match=f"{bucket.url}/{key}"):
        daily.extend(events, storage_options=bucket.options)
    assert daily == nu.scan(EVENTS[:9], **DAILY)


@pytest.mark.parametrize("rows", [1000, 300_000])
@pytest.mark.parametrize("write", [pq.write_table, pa.csv.write_csv])
@pytest.mark.parametrize("change", ["gone", "shorter", "longer"])
def test_an_object_that_changes_after_the_listing_is_an_error(bucket, scan, change, write, rows):
    data = written(write, NARROW[:rows])
    url = bucket.write("data/part", data)

    def change_it(request, body):
        if request.method == "LIST" and b"ETag" in body and b"MaxKeys>1<" not in body:
            bucket.server.tamper = None
            if change == "gone":
                bucket.files.call_s3("delete_object", Bucket=bucket.name, Key="data/part")
            else:
                bucket.write(
                    "data/part", data[: len(data) // 2] if change == "shorter" else data * 2
                )
        return body

    bucket.server.tamper = change_it
    with pytest.raises(OSError, match=url):
        scan(f"{bucket.url}/data/", "c0")


def test_an_object_that_is_replaced_between_two_ranges_is_an_error(bucket, scan):
    url = bucket.write("lines", b"old\n" * 1_500_000)

    def replace_it(request, body):
        if request.size > 1 << 20:
            bucket.server.tamper = None
            bucket.write("lines", b"new\n" * 1_500_000)
        return body

    bucket.server.tamper = replace_it
    with pytest.raises(OSError, match=f"changed while it was being read: '{url}'"):
        scan(url)


@pytest.mark.parametrize("size", [1000, 1_000_000])
def test_a_connection_that_is_cut_is_an_error(bucket, scan, monkeypatch, size):
    monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
    url = bucket.write("lines", b"line\n" * size)
    bucket.server.tamper = lambda request, body: body[:-5] if request.method == "GET" else body
    with pytest.raises(OSError, match=url):
        scan(url)


def test_an_object_that_was_stored_cut_off_is_an_error(bucket, scan):
    url = bucket.write("part.parquet", written(pq.write_table, NARROW)[:-1000])
    with pytest.raises(ValueError, match=url):
        scan(url, "c0")
    with pytest.raises(nu.CorruptSketch, match=url):
        nu.SketchTable.from_parquet(url, storage_options=bucket.options)


def test_no_credential_is_in_a_recipe_or_a_stored_table(bucket, events, scan):
    daily = scan(events, **DAILY)
    daily.to_parquet(saved := f"{bucket.url}/daily.parquet", storage_options=bucket.options)
    metadata = pq.read_schema(io.BytesIO(bucket.files.cat(saved))).metadata
    shown = f"{daily!r} {daily.recipe} {metadata} {bucket.files.cat(saved)} {pickle.dumps(daily)}"
    assert "purchase" in shown
    assert [x for x in (KEY, SECRET, bucket.options["endpoint_url"]) if x in shown] == []


def test_no_credential_is_in_an_error(bucket):
    mistakes = [
        (f"s3://{KEY}:{SECRET}@{bucket.name}/a", {}),
        (f"s3://{KEY}:1234/{SECRET}@{bucket.name}/a", {}),
        (f"s3://{KEY}:xq/{SECRET}@{bucket.name}/a", {}),
        (f"{bucket.url}/a", {"client_kwargs": {"region_name": SECRET}}),
        (f"{bucket.url}/a", {"endpoint_url": f"http://me:{SECRET}@127.0.0.1:no-port"}),
    ]
    for url, options in mistakes:
        with pytest.raises(OSError, match=f"{bucket.url}/a") as caught:
            nu.scan(url, storage_options=bucket.options | options)
        shown = "".join(traceback.format_exception(caught.value))
        assert [x for x in (KEY, ":xq", *SECRET.split("/")[1:]) if x in shown] == []
