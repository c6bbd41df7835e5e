"""What the reader of every format promises."""

import gzip
import io
import os
import threading
from contextlib import closing

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique._core._native import decode_column
from nunique._errors import InputError
from nunique._files.formats import reader_for
from nunique._files.options import ReadOptions
from nunique._files.source import Source
from nunique._filesystem.search import find_files
from nunique.cli._load import load_saved, peek_saved


def as_parquet(table):
    pq.write_table(table, file := io.BytesIO())
    return file.getvalue()


# The same data in each format that has columns, and the numbers of its rows there.
DATA = {
    "csv": (b"User,size\nann,1\nbo,2.5\n", [2, 3]),
    "parquet": (as_parquet(pa.table({"User": ["ann", "bo"], "size": [1, 2.5]})), [1, 2]),
}


@pytest.fixture(params=["file", "gzip", "pipe"])
def reader_of(request, tmp_path):
    path, sources = tmp_path / "input", []

    def make(data, *, wants_columns=True):
        if request.param != "pipe":
            path.write_bytes(gzip.compress(data) if request.param == "gzip" else data)
        elif hasattr(os, "mkfifo"):
            os.mkfifo(path)
            threading.Thread(target=path.write_bytes, args=[data]).start()
        else:
            pytest.skip("needs named pipes")
        sources.append(Source(*find_files(path).files))
        format = reader_for(sources[-1].head, ReadOptions(), wants_columns=wants_columns)
        return format(sources[-1], ReadOptions())

    yield make
    for source in sources:
        source.close()


@pytest.mark.parametrize("name", DATA)
def test_columns_are_listed_and_then_read(reader_of, name):
    data, row_numbers = DATA[name]
    reader = reader_of(data)
    assert peek_saved(reader.source) is None
    assert reader.column_names() == ["User", "size"]
    batch, *rest = reader.batches(["user", "User", "size"])
    assert [decode_column(batch.columns[x]) for x in ("user", "User")] == [["ann", "bo"]] * 2
    sizes = batch.columns["size"]
    sizes = batch.parse_numbers("size", sizes, row_numbers) if name == "csv" else sizes
    assert decode_column(sizes) == [1, 2.5]
    assert list(batch.location.rows) == row_numbers
    assert not rest


def test_text_is_lines_unless_columns_are_wanted(reader_of):
    reader = reader_of(DATA["csv"][0], wants_columns=False)
    assert reader.column_names() == []
    assert [row for batch in reader.batches([]) for row in batch.location.rows] == [1, 2, 3]


def test_a_saved_sketch_is_loaded(reader_of):
    reader = reader_of((sketch := nu.MinCount().update([1, 2])).to_bytes())
    assert (peek_saved(reader.source).keys, load_saved(reader.source)) == ([], sketch)


def test_a_saved_table_is_loaded(reader_of):
    table = nu.SketchTable(nu.MinCount()).update({"day": [1, 2]}, ["ann", "bo"])
    reader = reader_of(as_parquet(table.to_arrow()))
    assert (peek_saved(reader.source).keys, load_saved(reader.source)) == (["day"], table)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("last", ['"', '"b', '"b""', '"b\nc,d\n', 'b,"c'])
def test_a_quote_that_is_never_closed_is_named_with_its_line(tmp_path, line_end, last):
    (path := tmp_path / "input").write_bytes(f'x,y\n"a",1\n{last}'.replace("\n", line_end).encode())
    with closing(Source(*find_files(path).files)) as source:
        reader = reader_for(source.head, ReadOptions(), wants_columns=True)(source, ReadOptions())
        with pytest.raises(InputError, match="line 3: a quote is never closed"):
            list(reader.batches(["x"]))
