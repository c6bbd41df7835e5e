"""Every format, compression and archive is known by its content, and reads as `update` would."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import random
import tarfile
import uuid
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.orc
import pyarrow.parquet as pq
import pytest

import nunique as nu
from support import image_of, vectors_of

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

TABLE = pa.table(
    {
        "user": [f"u{i % 700}" if i % 9 else None for i in range(2000)],
        "country": ["DE", "FR"] * 1000,
    }
)
EXPECTED = nu.SketchTable(nu.HyperLogLog()).update({"country": TABLE["country"]}, TABLE["user"])


def written(write_table, table=TABLE, **options):
    write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


def as_ipc(open_writer):
    with open_writer(file := io.BytesIO(), TABLE.schema) as writer:
        writer.write_table(TABLE, max_chunksize=300)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, data in members.items():
            (entry := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


FORMATS = {
    "csv": written(pa.csv.write_csv),
    "jsonl": "\n".join(map(json.dumps, TABLE.to_pylist())).encode(),
    "parquet": written(pq.write_table, row_group_size=300),
    "orc": written(pa.orc.write_table),
    "arrow file": as_ipc(pa.ipc.new_file),
    "arrow stream": as_ipc(pa.ipc.new_stream),
}
WRAPPERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "lz4": lambda data: pa.compress(data, "lz4", asbytes=True),
    "zstd in gzip": lambda data: gzip.compress(pa.compress(data, "zstd", asbytes=True)),
    "zip": lambda data: zipped({"a/b": data, "__MACOSX/a/._b": b"\0\5", "a/": b""}),
    "tar.gz": lambda data: gzip.compress(tarred({"./a": data, "_SUCCESS": b"x"})),
    "zip in tar": lambda data: tarred({"inner": zipped({"a": gzip.compress(data)})}),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("format", FORMATS)
def test_every_format_in_every_wrapper(write, format, wrapper):
    path = write(WRAPPERS[wrapper](FORMATS[format]))
    assert nu.scan(path, "user", by="country") == EXPECTED
    assert nu.scan(path, "user", format=format.split()[0]) == EXPECTED.total()
    assert nu.profile(path)["user"] == EXPECTED.total()
    with pytest.raises(ValueError, match=r"input.*: no column 'id'.*'user', 'country'"):
        nu.scan(path, "id")


@pytest.mark.parametrize(
    "name", [*list(WRAPPERS)[1:], "parquet", "orc", "arrow file", "arrow stream"]
)
def test_a_file_that_is_cut_off_gives_no_count(write, name):
    data = FORMATS.get(name) or WRAPPERS[name](FORMATS["csv"])
    for size in (min(len(data) // 2, 1000), len(data) - 11) if "in tar" not in name else [1000]:
        with pytest.raises(ValueError, match="input"):
            nu.scan(write(data[:size]), "user")


@pytest.mark.parametrize("wrapper", ["gzip", "bzip2", "xz", "zstd", "lz4"])
def test_compressed_files_that_were_joined(write, wrapper):
    assert nu.scan(write(WRAPPERS[wrapper](b"a\n") + WRAPPERS[wrapper](b"b\n"))).estimate() > 1.9


def test_a_long_zstd_window_is_named(write):
    # A frame whose window is 2**28 bytes, with one raw block.
    path = write(b"\x28\xb5\x2f\xfd\x00" + bytes([18 << 3]) + b"\x11\0\0a\n")
    with pytest.raises(ValueError, match=r"window.*--long"):
        nu.scan(path)


def test_archives_within_archives_have_a_limit(write):
    data = b"a\n"
    for _ in range(3):
        data = zipped({"x": data})
    assert round(nu.scan(write(data)).estimate()) == 1
    with pytest.raises(ValueError, match="input/x/x/x: archives are nested deeper"):
        nu.scan(write(tarred({"x": data})))


def test_nothing_from_an_archive_is_written(write, tmp_path, monkeypatch):
    monkeypatch.chdir(write(b"", "inside/empty").parent)
    path = write(tarred({"../escaped": FORMATS["parquet"]}))
    assert nu.scan(path, "user") == EXPECTED.total()
    assert sorted(x.name for x in tmp_path.rglob("*")) == ["empty", "input", "inside"]


@pytest.mark.parametrize("pack", [None, zipped, tarred])
def test_a_folder_has_columns_in_its_paths(write, tmp_path, pack):
    files = {
        "w/day=2024-01-01/n=1/a": written(pq.write_table, pa.table({"user": ["a"], "x": [1]})),
        "w/day=2024-01-02/n=2/b": b"y,user\n1,b\n2,c\n",
        "w/day=2024-01-02/n=2/.b.crc": b"\0\1",
    }
    for name, data in files.items():
        write(data, name)
    sources = [write(pack(files))] if pack else [tmp_path / "w", f"{tmp_path}/w/*/*/*"]
    for source in sources:
        table = nu.scan(source, "user", by=["day", "n"])
        assert list(table) == [(dt.date(2024, 1, 1), 1), (dt.date(2024, 1, 2), 2)]
        assert table.estimates().round().tolist() == [1, 2]
        assert round(nu.scan(source, "day").estimate()) == 2
        assert list(nu.profile(source)) == ["day", "n", "user", "x", "y"]
        with pytest.raises(ValueError, match="/b: no column 'x'"):
            nu.scan(source, "x")


def test_a_file_s_own_column_comes_before_its_path_s(write):
    assert round(nu.scan(write("user\na\nb\n", "user=bo/f"), "user").estimate()) == 2


def test_text_beside_numbers_warns(write):
    paths = [
        write("id\n1\n2\n3\n"),
        write(written(pq.write_table, pa.table({"id": [1, 2, 3]})), "p"),
    ]
    with pytest.warns(nu.InputWarning, match="types={'id': 'int'}") as caught:
        assert round(nu.scan(paths, "id").estimate()) == 6
    assert len(caught) == 1
    assert round(nu.scan(paths, "id", types={"id": "int"}).estimate()) == 3


def test_the_oldest_timestamps_keep_far_years_and_nanoseconds(write):
    far, fine = np.datetime64("9999-12-31", "us"), np.datetime64("2024-01-01T00:00:00.000000001")
    as_spark_does = {"use_deprecated_int96_timestamps": True}
    paths = [
        write(written(pq.write_table, pa.table({"t": [x]}), **as_spark_does), name)
        for name, x in [("far", far), ("fine", fine)]
    ]  # fmt: skip
    assert nu.scan(paths, "t") == nu.HyperLogLog().update([far, fine])
    assert list(nu.scan(paths[0], "t", by="t")) == [dt.datetime(9999, 12, 31)]


def test_periods_are_their_starts(write):
    frame = pd.DataFrame({"month": pd.PeriodIndex(["2025-01", None], freq="M"), "x": 1})
    table = nu.scan(write(frame.to_parquet()), "x", by="month")
    assert [str(key)[:10] for key in table] == ["2025-01-01", "None"]


def test_lists_and_fields_of_parquet(write):
    rows = [
        {"k": "a", "user": {"id": 1}, "items": [{"sku": 1, "kg": 2.0}, {"sku": 2, "kg": 0.5}]},
        {"k": "b", "user": None, "items": None},
        {"k": "b", "user": {"id": 2}, "items": [{"sku": 1, "kg": 4.0}]},
    ]
    path = write(written(pq.write_table, pa.Table.from_pylist(rows)))
    assert nu.scan(path, "user.id") == nu.HyperLogLog().update([1, 2])
    assert nu.scan(path, "items.sku", by="k", weights="items.kg").estimates().tolist() == [2.5, 4]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_row_of_a_later_row_group_is_named(write, threads):
    table = pa.table(
        {"id": np.arange(700_000), "w": np.where(np.arange(700_000) == 654_320, -1, 1)}
    )
    path = write(written(pq.write_table, table, row_group_size=100_000))
    with pytest.raises(ValueError, match="input: row 654,321: expected a weight"):
        nu.scan(path, "id", weights="w", threads=threads)


FOREIGN = [
    image_of(vector)
    for format in ("datasketches-hll", "datasketches-theta", "postgresql-hll", "redis-hll")
    for vector in vectors_of(format)
]


def test_what_a_signature_shows_is_refused(write):
    assert len(FOREIGN) > 20
    for data in [b"PARE\x15\x04", b"Obj\x01\x04", zipped({"xl/workbook.xml": b""}), *FOREIGN]:
        with pytest.raises(ValueError, match=r"input: this is .*format='lines'"):
            nu.scan(write(data))
        assert nu.scan(write(data), format="lines").estimate() > 0


def test_other_binary_data_is_counted_with_a_warning(write):
    path = write(b"x" + random.Random(0).randbytes(9000))
    with pytest.warns(nu.InputWarning, match="binary data.*format='lines'"):
        assert nu.scan(path) == nu.scan(path, format="lines")
    for text in (
        b"a\n" + bytes(900) + b"b\n\0c\n",
        b"ORCA\nPAR1\nb\n",
        b"a\1b\1c\n" * 99 + b"b\nc",
    ):
        assert round(nu.scan(write(text)).estimate()) == 3


def write_ipc(open_writer):
    def write_table(table, file):
        with open_writer(file, table.schema) as writer:
            writer.write_table(table)

    return write_table


@pytest.mark.parametrize(
    "data",
    [
        written(pq.write_table, pa.table({"id": [1]})),
        written(pa.orc.write_table, pa.table({"id": [1]})),
        written(write_ipc(pa.ipc.new_file), pa.table({"id": [1]})),
        written(write_ipc(pa.ipc.new_stream), pa.table({"id": [1]})),
        zipped({"a": b"id\n1\n"}),
    ],
    ids=["parquet", "orc", "arrow", "stream", "zip"],
)
def test_files_that_cannot_be_joined_are_refused(write, data):
    assert round(nu.scan(write(gzip.compress(data)), "id").estimate()) == 1
    with pytest.raises(ValueError, match="several files joined"):
        nu.scan(write(gzip.compress(data) * 2), "id")


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_of_hidden_files_warns(write, pack):
    with pytest.warns(nu.InputWarning, match="no files but hidden ones"):
        nu.scan(write(pack({"_export/a.csv": b"id\n1\n"})), "id")


def test_a_hard_link_that_would_add_a_key_warns(write, tmp_path):
    (tmp_path / "w/k=2").mkdir(parents=True)
    (tmp_path / "w/k=2/a").hardlink_to(write("id\n1\n", "w/k=1/a"))
    with tarfile.open(tmp_path / "w.tar", "w") as archive:
        archive.add(tmp_path / "w", "w")
    with pytest.warns(nu.InputWarning, match="k=2/a is a hard link"):
        nu.scan(tmp_path / "w.tar", "id", by="k")


def test_uuids_meet_their_text(write):
    value = uuid.UUID("0123abcd-4567-89ef-a0b1-c2d3e4f50617")
    table = pa.table({"id": pa.array([value.bytes], pa.uuid())})
    paths = [write(f"id\n{value}\n"), write(written(pq.write_table, table), "p")]
    with pytest.warns(nu.InputWarning, match="types={'id': 'text'}"):
        nu.scan(paths, "id")
    assert nu.scan(paths, "id", types={"id": "text"}) == nu.HyperLogLog().update([str(value)])


def test_a_wide_profile_reads_its_columns_in_turns(write):
    table = pa.table({f"c{n}": np.arange(100) % n for n in range(1, 40)})
    assert nu.profile(write(written(pq.write_table, table))) == nu.profile(table)


def test_the_paths_may_come_from_a_glob_of_pathlib(write, tmp_path):
    paths = [write("id\n1\n", "a.csv"), write("id\n2\n", "b.csv")]
    assert nu.scan(tmp_path.glob("*.csv"), "id") == nu.scan(paths, "id")


@pytest.mark.parametrize("name", ["__filename", "__batch_index"])
def test_an_orc_column_may_have_a_name_that_pyarrow_reserves(tmp_path, name):
    columns = {name: ["a", "b"], "x": [1, 1], "y.z": [2, 3]}
    pytest.importorskip("pyarrow.orc").write_table(pa.table(columns), path := tmp_path / "input")
    assert nu.profile(path) == nu.profile(columns)
    assert nu.scan(path, ["x", name]) == nu.scan(columns, ["x", name])
