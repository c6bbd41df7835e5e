"""A value is the same item however a file spells it, and whichever call reads it."""

import io
import itertools
import json
import re
import sys

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import nunique as nu

EXACT = nu.MinCount(2**14)

JSON_SPELLINGS = {
    "raw": lambda row: json.dumps(row, ensure_ascii=False),
    "escaped": json.dumps,
    "upper case": lambda row: re.sub(r"(?<=\\u)\w{4}", lambda x: x[0].upper(), json.dumps(row)),
}


@pytest.mark.parametrize("spell", JSON_SPELLINGS.values(), ids=JSON_SPELLINGS)
def test_every_character_of_json_is_itself(write, spell):
    text = "".join(map(chr, [*range(0xD800), *range(0xE000, sys.maxunicode + 1)]))
    values = [text[start : start + 251] for start in range(0, len(text), 251)]
    name = "é\u20ac\U0001f600\U000e0067\U0010ffff"
    path = write("".join(spell({name: value}) + "\n" for value in values))
    assert nu.scan(path, name, template=EXACT) == EXACT.copy().update(values)


# Nanoseconds since 1970 fit 64 bits from September 21, 1677 to April 11, 2262.
INT96_TIMES = [
    np.datetime64("0001-01-01", "us"),
    np.datetime64("1500-01-01", "us"),
    np.datetime64("1677-09-21", "us"),
    np.datetime64("1677-09-22T00:00:00.000000001"),
    np.datetime64("1969-12-31T23:59:59.999999999"),
    np.datetime64("2024-01-01", "us"),
    np.datetime64("2262-04-11T00:00:00.000000001"),
    np.datetime64("2262-04-12", "us"),
    np.datetime64("9999-12-31T23:59:59.999999"),
]


def int96_file(column):
    """Return Parquet with the values in plain sight: 8 bytes of nanoseconds, 4 of Julian day."""
    options = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    file = io.BytesIO()
    table = pa.table({"t": column})
    pq.write_table(table, file, use_deprecated_int96_timestamps=True, store_schema=False, **options)
    return file.getvalue()


def as_int96(time):
    day = time.astype("M8[us]").astype("M8[D]")
    nanoseconds = (time - day).astype("m8[ns]").astype(np.int64)
    julian_day = int(day.astype(np.int64)) + 2_440_588
    return int(nanoseconds).to_bytes(8, "little") + julian_day.to_bytes(4, "little")


def has_nanoseconds(time):
    return time.dtype == "M8[ns]"


@pytest.mark.parametrize(
    "mixed",
    [False, True],
    ids=["one unit", "microseconds beside nanoseconds"],
)
def test_any_two_int96_timestamps_share_a_column(write, mixed):
    # No Arrow column holds both a far year and a nanosecond, so the values are patched in.
    marks = np.array(["2001-02-03T04:05:06", "2007-08-09T10:11:12"], "M8[ns]")
    blank = int96_file(pa.array([marks[0], None, marks[1]]))
    placeholder = b"".join(map(as_int96, marks))
    assert blank.count(placeholder) == 1
    for times in itertools.combinations_with_replacement(INT96_TIMES, 2):
        if mixed != (has_nanoseconds(times[0]) != has_nanoseconds(times[1])):
            continue
        path = write(blank.replace(placeholder, b"".join(map(as_int96, times))))
        assert nu.scan(path, "t", template=EXACT) == EXACT.copy().update(list(times)), times


@pytest.mark.parametrize("time", INT96_TIMES, ids=str)
def test_int96_timestamps_in_a_list(write, time):
    # pyarrow 18 would write a time before 1970 with a negative time of day.
    mark = np.datetime64("2001-02-03T04:05:06", "ns")
    blank = int96_file(pa.ListArray.from_arrays([0, 1], pa.array(np.array([mark]))))
    path = write(blank.replace(as_int96(mark), as_int96(time)))
    assert nu.scan(path, "t", template=EXACT) == EXACT.copy().update([time])


def write_json_lines(table, file):
    file.writelines(json.dumps(row).encode() + b"\n" for row in table.to_pylist())


WRITERS = {
    "csv": pyarrow.csv.write_csv,
    "jsonl": write_json_lines,
    "parquet": pq.write_table,
    "arrow": pyarrow.feather.write_feather,
}


@pytest.mark.parametrize("columns", [None, ["user", "country", "shop"]], ids=["all", "named"])
@pytest.mark.parametrize(("first", "second"), list(itertools.product(WRITERS, repeat=2)))
def test_a_folder_gives_a_column_only_to_files_that_lack_it(write, first, second, columns):
    for format, name, rows in [
        (first, "shop=a/country=DE/own", {"user": ["ann", "bo"], "country": ["FR", "IT"]}),
        (second, "shop=b/country=ES/lacking", {"user": ["bo", "cy"], "page": ["x", "y"]}),
    ]:
        WRITERS[format](pa.table(rows), file := io.BytesIO())
        folder = write(file.getvalue(), name).parents[2]
    values = {"user": ["ann", "bo", "cy"], "country": ["FR", "IT", "ES"], "shop": ["a", "b"]}
    profile = nu.profile(folder, columns)
    assert set(profile) == set(columns or [*values, "page"])
    for name, items in values.items():
        assert profile[name] == nu.scan(folder, name) == nu.HyperLogLog().update(items), name
