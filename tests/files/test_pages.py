"""Counting from Parquet's pages gives the bytes that pyarrow's reader does."""

import datetime as dt
import io
import re
import uuid
from contextlib import contextmanager, suppress
from decimal import Decimal
from unittest import mock

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nunique as nu
from nunique._core._native import decode_column
from nunique._files.formats import parquet
from nunique._files.options import ReadOptions
from nunique._files.pages import chunk
from nunique._files.source import Source
from nunique._filesystem.local import LOCAL

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

EXACT = nu.MinCount(2**16)


def decimals(type):
    def make(numbers):
        factor = 10 ** (type.precision - 5) + 1
        return pa.array([Decimal(f"{int(x) * factor}e-{type.scale}") for x in numbers], type)

    return make


def ticks(type):
    return lambda x: pa.array(np.abs(x).astype(f"i{type.bit_width // 8}")).view(type)


# Each makes a column of integers from -4,000 to 4,000.
TYPES = {
    **{
        name: lambda x, name=name: pa.array((x * 1_000_003**2).astype(name))
        for name in ("i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8")
    },
    **{
        name: lambda x, name=name: pa.array(np.where(x == 1, np.nan, x / 4).astype(name))
        for name in ("f2", "f4", "f8")
    },
    "bool": lambda x: pa.array(x % 3 == 0),
    "text": lambda x: pa.array(["é" * (n % 23) + str(n) * (n != 0) for n in x.tolist()]),
    "large binary": lambda x: pa.array([b"\xff" * (n % 40) for n in x.tolist()], pa.large_binary()),
    "fixed": lambda x: pa.array([int(n).to_bytes(3, signed=True) for n in x], pa.binary(3)),
    "uuid": lambda x: pa.array([uuid.UUID(int=abs(n) << 99).bytes for n in x.tolist()], pa.uuid()),
    "categories": lambda x: pa.DictionaryArray.from_arrays(np.abs(x), list(map(str, range(4500)))),
    **{
        str(x): decimals(x)
        for x in (
            pa.decimal128(9, 2),
            pa.decimal128(18, 0),
            pa.decimal128(38, 9),
            pa.decimal256(60, 3),
        )
    },
    **{
        str(x): ticks(x)
        for x in (
            pa.date32(),
            pa.time32("s"),
            pa.time32("ms"),
            pa.time64("us"),
            pa.time64("ns"),
            pa.timestamp("s"),
            pa.timestamp("us", "Asia/Tokyo"),
            pa.timestamp("ns"),
            pa.duration("s"),
        )
    },
    "date64": lambda x: pa.array(x * 86_400_000).view(pa.date64()),
}


@contextmanager
def only_by(way):
    """Make the other way fail, and let short files have pages that are cut into several parts."""
    with (
        mock.patch.multiple(chunk, _ROWS=3000, _BYTES=20_000),
        mock.patch.object(parquet, "_LEAST_GROUP_ROWS", 0),
    ):
        if way == "pages":
            other = mock.patch.object(parquet.ParquetReader, "_records", side_effect=AssertionError)
        else:
            other = mock.patch.object(chunk, "decompressors", dict)  # as without cramjam
        with other:
            yield


def all_counts(path):
    return [
        nu.scan(path, "x", template=EXACT),
        nu.scan(path, "x", dropna=False, template=EXACT),
        nu.scan(path, ["x", "row"], template=EXACT, threads=1),
        (keyed := nu.scan(path, "row", by="x", template=EXACT)),
        keyed.to_arrow().schema.field("x").type.num_fields,
        nu.profile(path, template=EXACT),
    ]


def assert_both_ways_agree(path):
    with only_by("pages"):
        found = all_counts(path)
    with only_by("pyarrow"):
        assert found == all_counts(path)


@st.composite
def tables(draw, name):
    rows, values = (
        draw(st.sampled_from([1, 9, 700, 7000])),
        draw(st.sampled_from([1, 3, 300, 4000])),
    )
    random = np.random.default_rng(draw(st.integers(0, 99)))
    numbers = random.integers(-values, values, rows)
    numbers = np.sort(numbers) if draw(st.booleans()) else numbers
    is_missing = random.random(rows) < draw(st.sampled_from([0, 0, 0.01, 0.6, 1]))
    column = TYPES[name](numbers).take(pa.array(np.arange(rows), mask=is_missing))
    field = pa.field("x", column.type, nullable=is_missing.any() or draw(st.booleans()))
    return pa.table([column, np.arange(rows)], pa.schema([field, ("row", pa.int64())]))


PYARROW_OPTIONS = st.fixed_dictionaries(
    {
        "compression": st.sampled_from(["none", "snappy", "zstd", "gzip", "lz4", "brotli"]),
        "data_page_version": st.sampled_from(["1.0", "2.0"]),
        "data_page_size": st.sampled_from([200, 5000, 1 << 20]),
        "write_batch_size": st.sampled_from([67, 1024]),
        "row_group_size": st.sampled_from([1000, 2500, 1 << 20]),
        "use_dictionary": st.booleans(),
        "dictionary_pagesize_limit": st.sampled_from([300, 1 << 20]),
        "write_page_checksum": st.booleans(),
        "store_decimal_as_integer": st.booleans(),
        "use_deprecated_int96_timestamps": st.booleans(),
    }
)


@pytest.mark.parametrize("name", TYPES)
@settings(max_examples=8)
@given(data=st.data(), options=PYARROW_OPTIONS)
def test_what_pyarrow_writes(tmp_path, name, data, options):
    pq.write_table(data.draw(tables(name)), tmp_path / "file", **options)
    assert_both_ways_agree(tmp_path / "file")


WRITTEN_BY_OTHERS = r"bool|i1|u4|[iuf]8|f4|text|categories|date32.*|time64.us.|.*p.ns.|decimal128.*"


@pytest.mark.parametrize("writer", ["DuckDB", "Polars"])
@pytest.mark.parametrize("name", [x for x in TYPES if re.fullmatch(WRITTEN_BY_OTHERS, x)])
@settings(max_examples=4)
@given(data=st.data(), codec=st.sampled_from(["uncompressed", "snappy", "zstd", "gzip", "lz4"]))
def test_what_others_write(tmp_path, writer, name, data, codec):
    table, path = data.draw(tables(name)), tmp_path / "file"
    if writer == "Polars":
        pl.DataFrame(table).write_parquet(
            path, compression=codec, row_group_size=3000, data_page_size=999
        )
    else:
        with duckdb.connect() as con:
            con.register("source", table)
            options = f"COMPRESSION {codec}, ROW_GROUP_SIZE 2048, PARQUET_VERSION v1"
            con.execute(f"COPY source TO '{path}' (FORMAT parquet, {options})")
    assert_both_ways_agree(path)
    with only_by("pages"):
        assert nu.scan(path, "x", template=EXACT) == EXACT.copy().update(table["x"])


def test_a_dictionary_s_unused_values_are_not_counted(tmp_path):
    pl.DataFrame({"x": pl.Series(["b", None], dtype=pl.Enum([*"abc"]))}).write_parquet(
        tmp_path / "polars"
    )
    pq.write_table(
        pa.table({"x": pa.DictionaryArray.from_arrays([1, None], [*"abc"])}), tmp_path / "arrow"
    )
    duckdb.sql(
        f"COPY (SELECT 'b'::ENUM('a', 'b', 'c') AS x) TO '{tmp_path}/duckdb' (FORMAT parquet)"
    )
    with only_by("pages"):
        assert nu.scan(tmp_path, "x", template=EXACT) == EXACT.copy().update(["b"])


def test_other_encodings_and_nested_columns_go_to_pyarrow(tmp_path):
    table = pa.table(
        {
            "x": np.arange(9000),
            "row": np.arange(9000) / 2,
            "tags": [[1]] * 9000,
            "flat": ["a"] * 9000,
        }
    )
    encodings = {"x": "DELTA_BINARY_PACKED", "row": "BYTE_STREAM_SPLIT"}
    pq.write_table(table, tmp_path / "file", use_dictionary=False, column_encoding=encodings)
    expected = all_counts(table)
    assert all_counts(tmp_path / "file") == expected
    # Some footers do not list every encoding, and then only a page can tell.
    with mock.patch.object(chunk, "_ENCODINGS", {*chunk._ENCODINGS, *encodings.values()}):
        assert all_counts(tmp_path / "file") == expected


def test_pyarrow_takes_over_in_the_middle_of_a_row_group_with_no_row_lost(tmp_path):
    table = pa.table({"x": np.arange(9000) % 7, "row": np.arange(9000)})
    pq.write_table(table, tmp_path / "file", data_page_size=1000, use_dictionary=False)
    opened, open_page = [], chunk.ChunkReader._open

    def giving_up(reader, header):
        opened.append(header)
        if len(opened) == 12:
            raise NotImplementedError
        return open_page(reader, header)

    with (
        mock.patch.object(chunk, "_ROWS", 500),
        mock.patch.object(chunk.ChunkReader, "_open", giving_up),
    ):
        assert nu.scan(tmp_path / "file", "row", by="x") == nu.scan(table, "row", by="x")
    assert len(opened) == 12


@contextmanager
def counting_pages():
    with mock.patch.object(chunk, "Page", side_effect=chunk.Page) as made:
        yield made


def test_codes_are_read_only_until_every_value_has_been_seen(tmp_path):
    pq.write_table(pa.table({"x": np.arange(200_000) % 5}), tmp_path / "file", data_page_size=1000)
    with counting_pages() as pages:
        assert round(nu.scan(tmp_path / "file", "x").estimate()) == 5
    assert pages.call_count == 2


def test_codes_are_not_read_where_earlier_row_groups_had_every_value(tmp_path):
    # Every group has one dictionary. The third is the first to use "c", and none uses "d".
    codes = np.concatenate([np.arange(100) % n for n in (1, 2, 3, 2, 1, 3)])
    for values, pages_read in {"abc": 6 + 3, "abcd": 6 + 6}.items():
        column = pa.DictionaryArray.from_arrays(codes, [*values])
        pq.write_table(pa.table({"x": column}), tmp_path / "file", row_group_size=100)
        with only_by("pages"), counting_pages() as pages:
            assert nu.scan(tmp_path / "file", "x", template=EXACT) == EXACT.copy().update([*"abc"])
        assert pages.call_count == pages_read


HOURS = np.datetime64("2024-03-29", "us") + np.arange(96).astype("m8[h]")


@pytest.mark.parametrize("tz", [None, "Europe/Berlin"])
@pytest.mark.parametrize("gap", [None, 13])
def test_a_key_that_lies_within_one_step_is_not_read(tmp_path, tz, gap):
    table = pa.table({"ts": pa.array(HOURS, mask=np.arange(96) == gap), "user": np.arange(96)})
    pq.write_table(table, tmp_path / "file", row_group_size=12, use_dictionary=False)
    options = {"by": "ts", "every": {"ts": "1d"}, "tz": tz, "threads": 1}
    with only_by("pages"), counting_pages() as pages:
        found = nu.scan(tmp_path / "file", "user", **options)
    assert found.to_arrow().equals(nu.scan(table, "user", **options).to_arrow())
    assert pages.call_count == 8 + (4 if tz else gap is not None)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("use_dictionary", [False, True])
@pytest.mark.parametrize(
    ("times", "step", "tz", "pages_read"),
    [
        (pa.array(HOURS), "1d", None, 0),
        (pa.array(HOURS - np.timedelta64(30_000, "D")), "1d", None, 0),
        (pa.array(HOURS + np.timedelta64(1, "h")), "1d", None, 4),
        (pa.array(HOURS[::-1].astype("M8[ms]")), "1d", "Europe/Berlin", 4),
        (pa.array(HOURS, mask=np.arange(96) == 13), "1d", None, 1),
        (pa.array(np.datetime64("1969-11-01") + np.arange(96)), "1mo", None, 3),
    ],
)
def test_a_page_that_lies_within_one_step_is_not_read(
    tmp_path, times, step, tz, pages_read, use_dictionary, version
):
    table = pa.table({"ts": times, "user": np.arange(96)})
    layout = {"data_page_size": 1, "write_batch_size": 12, "data_page_version": version}
    pq.write_table(table, tmp_path / "file", use_dictionary=["ts"] * use_dictionary, **layout)
    options = {"by": "ts", "every": {"ts": step}, "tz": tz, "template": EXACT}
    with only_by("pages"), counting_pages() as pages:
        found = nu.scan(tmp_path / "file", "user", **options)
    assert found.to_arrow().equals(nu.scan(table, "user", **options).to_arrow())
    assert pages.call_count == 8 + use_dictionary + pages_read


@pytest.mark.parametrize("compression", ["none", "snappy"])
def test_batches_that_lie_in_their_pages_can_be_held(tmp_path, compression):
    table = pa.table({"x": [f"v{n}" for n in range(9000)], "row": np.arange(9000)})
    layout = {"data_page_size": 1, "write_batch_size": 1500, "use_dictionary": False}
    pq.write_table(table, tmp_path / "file", compression=compression, **layout)
    source = Source(LOCAL.file(str(tmp_path / "file")))
    with only_by("pages"):
        batches = list(parquet.ParquetReader(source, ReadOptions()).batches(["x", "row"]))
    assert len(batches) == 6
    for name in table.column_names:
        held = [x for batch in batches for x in decode_column(batch.columns[name])]
        assert held == table[name].to_pylist()


@pytest.mark.parametrize(
    ("where", "groups"),
    [
        ([("ts", ">=", "2024-03-30"), ("ts", "<", dt.date(2024, 3, 31))], 2),
        ({"user": [5, 90]}, 2),
        ({"name": "n50"}, 1),
        ([("share", ">", 90.5)], 1),
        ([("user", "<", 0)], 0),
        ({"user": [5, None]}, 8),
        ([("user", "!=", 5)], 8),
        ([("digits", "<", 12)], 8),
    ],
)
def test_row_groups_that_cannot_match_are_not_read(tmp_path, where, groups):
    numbers = np.arange(96)
    texts = {"name": [f"n{x:02}" for x in numbers], "digits": list(map(str, numbers))}
    table = pa.table(
        {"ts": HOURS, "user": numbers, "share": np.where(numbers == 7, np.nan, numbers), **texts}
    )
    pq.write_table(table, tmp_path / "file", row_group_size=12, use_dictionary=False)
    with only_by("pages"), counting_pages() as pages:
        assert nu.scan(tmp_path / "file", "user", where=where) == nu.scan(
            table, "user", where=where
        )
    assert pages.call_count == groups * len(
        {"user", *(x if isinstance(x, str) else x[0] for x in where)}
    )
    with pytest.raises(ValueError, match="expected numbers"):
        nu.scan(tmp_path / "file", "user", where=[("ts", "<", "1999-01-01"), ("user", "==", "x")])


def small_file(**options):
    table = pa.table(
        {"x": pa.array([f"v{n % 30}" if n % 7 else None for n in range(300)]), "row": range(300)}
    )
    pq.write_table(
        table,
        file := io.BytesIO(),
        write_statistics=False,
        data_page_size=300,
        write_batch_size=100,
        **options,
    )
    column = pq.read_metadata(file).row_group(0).column(0)
    return bytearray(file.getvalue()), range(4, 4 + column.total_compressed_size)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("compression", ["none", "snappy", "zstd"])
def test_damage_is_an_error_that_names_the_file_and_the_column(write, compression, version):
    data, places = small_file(
        compression=compression, data_page_version=version, write_page_checksum=True
    )
    whole, errors = nu.scan(write(data), "row", by="x"), []
    for place in places[1:]:  # The first byte is among those that the format is known by.
        data[place] ^= 0x14
        try:
            assert (
                nu.scan(write(data), "row", by="x", threads=1) == whole
            )  # A field may be of no use.
        except ValueError as error:
            errors.append(str(error))
        data[place] ^= 0x14
    assert len(errors) > 0.7 * len(places)
    words = r".*input: column ('row' or )?'x', row group 1: a page is damaged"
    assert [error for error in errors if not re.match(words, error)] == []


def test_without_checksums_damage_never_crashes(write):
    data, places = small_file(compression="none")
    random, refused = np.random.default_rng(0), 0
    for _ in range(300):
        damaged = data.copy()
        for place in random.choice(places[1:], 2):
            damaged[place] = random.choice([0, 0x7F, 0xFF, random.integers(256)])
        refused += 1
        with suppress(ValueError):
            (
                nu.scan(write(damaged), "x", threads=1),
                nu.scan(write(damaged), "row", by="x", threads=1),
            )
            refused -= 1
    assert 100 < refused < 300


def test_a_page_that_claims_an_absurd_size_is_refused(write):
    data, _ = small_file(compression="snappy", use_dictionary=False, data_page_version="1.0")
    assert data[4:7] == b"\x15\x00\x15"  # The page's type, and then its size in two bytes.
    data[7:12] = b"\xfe\xff\xff\xff\x0f"
    with pytest.raises(ValueError, match=r"input: column 'x'.*a page is damaged"):
        nu.scan(write(data), "x")


@pytest.mark.parametrize("codec", ["snappy", "zstd", "gzip", "brotli"])
@pytest.mark.parametrize("change", [-2, 2])
def test_a_page_of_another_size_than_it_claims_is_refused(write, codec, change):
    data, _ = small_file(compression=codec, use_dictionary=False, data_page_version="1.0")
    assert data[4:7] == b"\x15\x00\x15"
    data[7] += change  # Its size is stored doubled.
    with pytest.raises(ValueError, match=r"input: column 'x'.*a page is damaged"):
        nu.scan(write(data), "x")


@pytest.mark.parametrize("length", range(4094, 4099))  # Codes are read 2,048 at a time.
def test_a_value_of_one_row_is_found_after_a_long_run(tmp_path, length):
    pq.write_table(pa.table({"x": np.repeat([5, 6, 7], [length, 1, length])}), tmp_path / "file")
    with only_by("pages"):
        assert nu.scan(tmp_path / "file", "x", template=EXACT).estimate() == 3


def test_threads_share_the_row_groups_of_one_file(tmp_path):
    table = pa.table({"x": np.arange(50_000) % 11, "row": np.arange(50_000)})
    pq.write_table(table, tmp_path / "file", row_group_size=9000)
    with mock.patch("nunique._scan.files._LEAST_PART_SIZE", 1000):
        for threads in (2, 3, 16):
            assert nu.scan(tmp_path / "file", "row", by="x", threads=threads) == nu.scan(
                table, "row", by="x"
            )
            with pytest.raises(ValueError, match="row 40,001: column 'x'"):
                nu.scan(
                    tmp_path / "file",
                    "row",
                    where=[("row", ">=", 40_000)],
                    types={"x": "timestamp"},
                    by="x",
                    threads=threads,
                )
