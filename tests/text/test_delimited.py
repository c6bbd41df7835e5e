"""The splitter of delimited text against Python's csv, however the text is cut into blocks."""

import csv
import io
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nunique._core._native import decode_column, split_delimited, split_one_row
from nunique._core.codes import Fault
from nunique._files.text import blocks
from nunique._files.text.blocks import Dialect

PIECES = ["a", "é", "some longer words" * 3, ",", '"', "\n", "\r", "\r\n", " ", "\\", "\0"]
FIELD = st.lists(st.sampled_from(PIECES), max_size=4).map("".join) | st.sampled_from("abc")
ROWS = st.lists(st.lists(FIELD, min_size=3, max_size=3), max_size=40)


def split(text, dialect, *, widths=(3, 3, 3), size=10**6, threads=1):
    """Return each row's number and its fields, up to any fault; and the last block."""
    data = text.encode()
    splitter = partial(
        split_delimited,
        dialect=dialect,
        longest_row=10**6,
        widths=widths,
        wanted=np.arange(3, dtype=np.uint32),
        nulls=[],
        header=[],
    )
    chunks = [data[at : at + size] for at in range(0, len(data), size)]
    rows, block = [], None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "_BLOCK_SIZE", size)
        options = {"longest_row": 10**6, "threads": threads, "is_live": False}
        for block in blocks.split_blocks(chunks, splitter, **options):
            rows += zip(block.row_numbers, *map(decode_column, block.records.columns), strict=True)
            if block.records.fault:
                break
    return rows, block


def as_split(rows):
    padded = ([*row, "", "", ""][:3] for row in rows)
    return [(n, *(x or None for x in row)) for n, row in enumerate(padded, 1) if any(row)]


@given(
    ROWS,
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONE]),
    st.booleans(),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([3, 70, 500, 10**6]),
    st.integers(1, 2),
)
def test_what_python_writes(backend, rows, quoting, has_escapes, line_end, size, threads):
    escape = "\\" if has_escapes or quoting == csv.QUOTE_NONE else None
    text = ""
    for row in rows:
        options = {"quoting": quoting, "escapechar": escape, "doublequote": not escape}
        csv.writer(out := io.StringIO(), **options).writerow(row)
        text += out.getvalue().removesuffix("\r\n") + line_end
    found, _ = split(text, Dialect(",", escape), size=size, threads=threads)
    assert found == as_split(rows)


TEXT = st.lists(st.sampled_from([*PIECES, "a,b,c\n" * 12, '"a","b","c"\r\n' * 6]), max_size=30)


@given(TEXT.map("".join), st.booleans(), st.sampled_from([5, 10**6]))
def test_any_text_is_read_as_python_reads_it_or_refused(backend, text, has_quotes, size):
    text += "a\n"
    quoting = csv.QUOTE_MINIMAL if has_quotes else csv.QUOTE_NONE
    rows = list(csv.reader(io.StringIO(text, newline=""), quoting=quoting))
    dialect = Dialect(",", has_quotes=has_quotes)
    found, last = split(text, dialect, widths=(0, 2**31, 2**31), size=size)
    is_blank = [not "".join(row).strip(" ") for row in rows]
    expected = [row for row in as_split(rows) if not is_blank[row[0] - 1]]
    if last.records.fault or last.rest:
        assert last.records.fault in (0, Fault.STRAY_QUOTE)
        with pytest.raises(csv.Error):
            list(csv.reader(io.StringIO(text, newline=""), strict=True))
        expected = [row for row in expected if row[0] < last.next_row]
    assert found == expected

    first = split_one_row(text.encode(), 0, dialect)
    assert not first.end or decode_column(first.columns[0]) == (rows[0] or [""])


@pytest.mark.parametrize("filler", [0, 40])
def test_a_row_of_the_wrong_width_is_found_by_either_way(backend, filler):
    good = "a,b,c\n" * filler
    # Together the two faulty rows have as many fields as one good row.
    rows, last = split(f"{good}a\nb,c\n{good}", Dialect(","))
    assert (len(rows), last.records.fault, last.records.detail) == (filler, Fault.WRONG_WIDTH, 1)


@pytest.mark.parametrize(
    ("written", "value"),
    [('"a,b,c,\nd,e,f"', "a,b,c,\nd,e,f"), ('"a"",b,"', 'a",b,'), ('a"b', 'a"b'), ('"a"b', None)],
)
def test_quotes_at_every_place_in_the_fast_way_s_words(backend, written, value):
    good = "a,b,c\n" * 12
    for size in range(1, 66):
        rows, last = split(f"{'x' * size},{written},z\n{good}", Dialect(","))
        if value is None:
            assert (rows, last.records.fault) == ([], Fault.STRAY_QUOTE)
        else:
            assert (rows[0], len(rows)) == ((1, "x" * size, value, "z"), 13)
            assert last.records.lines == 13 + value.count("\n")


def test_comments_may_hold_quotes(backend):
    text = ("a,b,c\n" * 20 + '#,"\n') * 3
    rows, last = split(text, Dialect(",", comment="#"))
    assert (len(rows), last.next_row, last.records.fault) == (60, 64, 0)


def test_blanks():
    rows, _ = split('  a \t "b c"   d \n\n1 2 3', Dialect(None))
    assert rows == [(1, "a", "b c", "d"), (3, "1", "2", "3")]
