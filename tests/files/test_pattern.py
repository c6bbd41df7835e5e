"""Lines of any kind, read by a regular expression."""

import tracemalloc

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")


def items_of(*items):
    return nu.HyperLogLog().update(items)


PATTERN = r"^\S+ (?P<time>\S+) (?P<ip>\S+):\d+ (?P<size>\d*)(?: (?P<user>\S+))?$"
LINES = [
    "h2 2024-01-01T10:00:00Z 1.1.1.1:80 10 zoë",
    "h2 2024-01-01T11:00:00Z 2.2.2.2:80 20 -",
    "",
    "h2 2024-01-02T10:00:00Z 1.1.1.1:81 ",
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_named_groups_are_the_columns(write, line_end, encoding):
    path = write(line_end.join(LINES).encode(encoding))
    assert nu.scan(path, "IP", pattern=PATTERN) == items_of("1.1.1.1", "2.2.2.2")
    found = nu.profile(path, pattern=PATTERN, null="-")
    assert set(found) == {"time", "ip", "size", "user"}
    assert (found["size"], found["user"]) == (items_of("10", "20"), items_of("zoë"))


def test_groups_serve_as_keys_and_weights(write):
    path = write("\n".join(LINES[:2]))
    table = nu.scan(path, "ip", by="time", every={"time": "1d"}, weights="size", pattern=PATTERN)
    assert [round(x.estimate()) for _, x in table.items()] == [30]
    with pytest.raises(ValueError, match=r"input: row 2: column 'user'.*got '-'"):
        nu.scan(write(f"\n{LINES[1]}"), "user", types={"user": "int"}, pattern=PATTERN)


def test_a_line_that_does_not_match_is_refused_or_skipped(write):
    path, options = write("# note\nlogin user=a\noops\nuser=b\n?\n"), {"pattern": "user=(?P<u>.+)"}
    with pytest.raises(ValueError, match=r"input: line 3: .*got 'oops'.*ragged=True"):
        nu.scan(path, "u", comment="#", **options)
    with pytest.warns(nu.InputWarning, match="2 lines are skipped.*the first is line 3"):
        assert nu.scan(path, "u", comment="#", ragged=True, **options) == items_of("a", "b")


def test_it_takes_the_place_of_every_format_of_text(write, tmp_path):
    write('{"u": "a"}\n', "a.json")
    pq.write_table(pa.table({"u": ["b"]}), tmp_path / "b.parquet")
    assert nu.scan(tmp_path, "u", pattern=": (?P<u>...)") == items_of('"a"', "b")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"pattern": "(?P<u>"}, "pattern: expected a regular expression"),
        ({"pattern": r"(\S+)"}, "pattern: expected a named group"),
        ({"pattern": b"(?P<u>.)"}, "pattern: .* as text, got bytes"),
        ({"pattern": "(?P<u>.)", "format": "csv"}, "takes the place of a format"),
        ({"pattern": "(?P<u>.)", "no_header": True}, "takes the place of a format"),
    ],
)
def test_a_bad_pattern_is_refused_before_any_file_is_read(options, words):
    with pytest.raises(ValueError, match=words):
        nu.scan("no such file", "u", **options)


def test_a_column_must_be_one_of_the_groups(write):
    with pytest.raises(ValueError, match="no column 'x'; the columns are 'u'"):
        nu.scan(write("a\n"), "x", pattern="(?P<u>.)")
    with pytest.raises(ValueError, match="choose one with columns="):
        nu.scan(write("a\n"), pattern="(?P<u>.)")


def test_memory_does_not_grow_with_the_file(write):
    def peak(megabytes):
        path = write(("x" * 999 + "\n") * 1000 * megabytes)
        tracemalloc.start()
        try:
            nu.scan(path, "u", pattern="(?P<u>.+)", threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40) < 1.5 * peak(5)
