"""CSV and Parquet, as people save them."""

import csv
import datetime as dt
import gzip
import io
import json
import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu

HEADER = ["user", "country", "bytes"]
ROWS = [
    ["007", "DE", "10"],
    ["7", "DE", "20"],
    ["7.0", "FR", "0.5"],
    ["NA", "Côte d'Ivoire", "40"],
    ['Zoë, "Z"; x', "FR", "100"],
    ["two\nlines", "", "200"],
    ["", "DE", "1000"],
    ["7", "FR", "20"],
]
BY_COUNTRY = "country,estimate,low,high\nCôte d'Ivoire,1,1,1\nDE,2,2,2\nFR,3,3,3\n,1,1,1\n"


def text_of(rows=(HEADER, *ROWS), lineterminator="\n", **options):
    csv.writer(out := io.StringIO(), lineterminator=lineterminator, **options).writerows(rows)
    return out.getvalue()


SAVED_AS = {
    "plain": text_of(),
    "crlf": text_of(lineterminator="\r\n"),
    "no last newline": text_of()[:-1],
    "bom": text_of().encode("utf-8-sig"),
    "utf-16 with tabs": text_of(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 with no mark": text_of().encode("utf-16-be"),
    "cp1252": text_of().encode("cp1252"),
    "semicolons": text_of(delimiter=";"),
    "declared delimiter": "sep=;\r\n" + text_of(delimiter=";"),
    "all quoted": text_of(quoting=csv.QUOTE_ALL),
    "empty rows": text_of([[], HEADER, *ROWS[:3], [], ["", "", ""], [" "], *ROWS[3:], []]),
    "title": text_of([["Users of March"], [], HEADER, *ROWS]),
    "padded title": text_of([["Users", "", ""], ["", "", ""], HEADER, *ROWS]),
    "other names": text_of([[" USER ", "Country ", " Bytes"], *ROWS]),
    "spaced": "".join(
        ", ".join(text_of([[x]])[:-1] for x in row) + "\n" for row in (HEADER, *ROWS)
    ),
    "title of three fields": text_of([["Users", " March", " 2024"], [], HEADER, *ROWS]),
    "gzip": gzip.compress(text_of().encode()),
    "zstd": pa.compress(text_of().encode(), "zstd", asbytes=True),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_reads_alike(command, way):
    name = command.write("in", SAVED_AS[way])
    options = ["--encoding", way] if way == "cp1252" else []  # Otherwise it warns.
    assert command(name, *options, "-c", "user", "--by", "country") == BY_COUNTRY
    command(name, *options, "-c", "user", "--weight", "bytes", "--save", "out")
    expected = nu.ExpSketch().update([x[0] or None for x in ROWS], [float(x[2]) for x in ROWS])
    assert (command.folder / "out").read_bytes() == expected.to_bytes()


def test_a_table_with_no_rows_keeps_its_keys(command):
    assert command("-c", "user", "--by", "day", "--save", "out") == "day,estimate,low,high\n"
    assert command("out", "-", "-c", "user", "--by", "day", input=b"user,day\na,1\n").endswith(
        "\n1,1,1,1\n"
    )


def test_columns_and_combinations_from_a_pipe(command):
    assert command("-c", "user", input=text_of().encode()) == "6\n"
    assert command("-c", "user", "-c", "country", input=text_of().encode()) == "8\n"


@pytest.mark.parametrize("delimiter", ",\t")
def test_rows_that_cross_the_readers_blocks(command, delimiter):
    rows = [[f'é "{i}"\n', i % 3] for i in range(300_000)]
    command.write("in", text_of([["user", "x"], *rows], delimiter=delimiter))
    assert command("in", "-c", "user") == f"{nu.count([row[0] for row in rows])}\n"


def test_a_title_above_one_column(command):
    assert command("-c", "user", input=b"Users of March\nuser\nann\nbo\n") == "2\n"


def write_parquet(command, name, **columns):
    pq.write_table(pa.table(columns), command.folder / name, row_group_size=2)
    return name


def test_parquet_keeps_its_types(command):
    write_parquet(command, "in", User=[7.0, 7, None, 8], size=[1, 5, 9, 2], nested=[[1]] * 4)
    assert command("in", "-c", "user", "--save", "out") == "2\n"
    assert (command.folder / "out").read_bytes() == nu.HyperLogLog().update([7, 8]).to_bytes()
    piped = gzip.compress((command.folder / "in").read_bytes())
    assert command("-c", "user", "--weight", "size", input=piped) == "7\n"
    assert "'User', 'size', 'nested'" in command.refusal("in")
    assert command("in", "-c", "nested") == "1\n"
    command.write("cut", (command.folder / "in").read_bytes()[:-9])
    assert command.refusal("cut", "-c", "user").startswith("nunique: cut: ")


def test_a_saved_table_is_an_input(command):
    days = [dt.date(2024, 1, day) for day in (1, 2)]
    for name, day, users in zip("ab", days, ([1, 2, 3], [3, 4, 4]), strict=True):
        write_parquet(command, name, user=users, country=["DE", "DE", "FR"], day=[day] * 3)
    command("a", "-c", "user", "--by", "country,day", "--save", "table")
    command("table", "b", "-c", "user", "--by", "country,day", "--save", "table")
    stored = (command.folder / "table").read_bytes()
    table = nu.SketchTable.from_arrow(pq.read_table(io.BytesIO(stored)))
    assert list(table) == [(country, day) for country in ("DE", "FR") for day in days]
    assert command("table") == "4\n"
    groups = json.loads(command("table", "--by", "day", "--json"))["groups"]
    assert [(x["day"], round(x["estimate"])) for x in groups] == [
        ("2024-01-01", 3),
        ("2024-01-02", 2),
    ]

    assert "--by country,day" in command.refusal("table", "--by", "day", "--save", "table")
    assert "--by" in command.refusal("table", "-c", "country")
    assert (command.folder / "table").read_bytes() == stored


@pytest.mark.parametrize(
    ("text", "words", "flags", "total"),
    [
        ('id,w\na,"1,234"\n', "row 2: the number '1,234'", ["--decimal", "."], 1234),
        ("id;w\na;1.234\n", "row 2: the number '1.234'", ["--decimal", ","], 1234),
        ('id\tw\n"a\t1\n"b\t2\n', "line 2", ["--no-quotes"], 3),
        ('id,w\na,1\n"b,2\n"c,4\n', "line 3", ["--no-quotes"], 7),
        ('id,w\na,1\n"b,2\nc,4\n', "never closed", ["--no-quotes"], 7),
        ("id,w\nā,1\n".encode("cp1257") + b"\x81,2\n", "byte", ["--encoding", "latin-1"], 3),
        ("made,today\nby,me\nid,w\na,5\n", "no column 'id'", ["--header-row", "3"], 5),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(command, text, words, flags, total):
    arguments = command.write("in", text), "-c", "id", "--weight", "w"
    line = command.refusal(*arguments)
    assert words in line
    assert flags[0] in line
    assert command(*arguments, *flags) == f"{total}\n"


def test_weights_that_can_mean_one_thing_are_read(command):
    command.write("in", "id;w\na;1.234,5\nb;0,5\nc; 1 000 \nd;\n")
    assert command("in", "-c", "id", "--weight", "w") == "2235\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "no column 'id'; the columns are 'a', 'b'"),
        ("id,w\na,1\n\n\nb,2,3\nc,1\n", "row 5: expected 2 fields"),
        ("id,w\na,1\n\nb,-2\n", "row 4: expected a weight"),
        ("id,w\na,1\nb,many\n", "row 3: expected a number"),
        ("id,w\n" + "a,1\n" * 400_000 + "b\n", "row 400,002"),
        ("id,w\n" + "a,1\n" * 400_000 + "b,-1\n", "row 400,002"),
        ("id,w\na,1\n" + "b" * 3_000_000 + ",1\n", "limit"),
        ("ID,Id,w\n1,2,3\n", "could be"),
    ],
    ids=range(8),
)
def test_a_bad_table_is_named_with_the_place(command, text, words):
    line = command.refusal(command.write("in.csv", text), "-c", "id", "--weight", "w")
    assert line.startswith("nunique: in.csv: ")
    assert words in line


HOSTILE = text_of([["key", "id"], *([key, 1] for key in ("=1+1", "-2", "@x", "\x1b[31m"))])


def test_keys_stay_text_in_csv(command):
    output = command(command.write("in", HOSTILE), "-c", "id", "--by", "key")
    keys = [row[0] for row in csv.reader(io.StringIO(output))]
    assert keys == ["key", r"\x1b[31m", "-2", "'=1+1", "'@x"]


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
def test_a_terminal_gets_a_table_without_escapes(command):
    screen, terminal = os.openpty()
    command.write("in", HOSTILE)
    assert command.start("in", "-c", "id", "--by", "key", stdout=terminal).wait(100) == 0
    lines = os.read(screen, 1 << 16).decode().splitlines()
    os.close(screen)
    os.close(terminal)
    assert lines[:2] == ["key       estimate  low  high", r"\x1b[31m         1    1     1"]
