"""No key reaches CSV output as a formula or a control character, whatever its type."""

import csv
import io
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM", "  =A", "\t1+1", "-1+1"]
HARMLESS = ["-1.5", "+100", "a=b1", "1+1="]
IN_CSV = {x: "'" + x for x in FORMULAS} | {x: x for x in HARMLESS} | {"\x1b[0m": r"\x1b[0m"}

TYPES = [
    pa.string(),
    pa.large_string(),
    pa.binary(),
    pa.large_binary(),
    pa.binary(4),
    pa.dictionary(pa.int8(), pa.string()),
    pa.dictionary(pa.int8(), pa.binary()),
]


@pytest.mark.parametrize("key_type", TYPES, ids=str)
def test_keys_are_escaped_in_csv_and_kept_in_json(command, key_type):
    keys = [key for key in IN_CSV if key_type != pa.binary(4) or len(key) == 4]
    table = pa.table({"=key": pa.array(keys, key_type), "user": range(len(keys))})
    pq.write_table(table, command.folder / "events.parquet")
    arguments = ["events.parquet", "-c", "user", "--by", "=key"]

    printed = [row[0] for row in csv.reader(io.StringIO(command(*arguments)))]
    assert printed == ["'=key", *(IN_CSV[key] for key in sorted(keys))]
    groups = json.loads(command(*arguments, "--json"))["groups"]
    assert [group["=key"] for group in groups] == sorted(keys)
