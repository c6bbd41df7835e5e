"""Logs in the W3C extended format."""

import gzip

import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")


def items_of(*items):
    return nu.HyperLogLog().update(items)


IIS = """\
#Software: Microsoft Internet Information Services 10.0
#Version: 1.0
#Fields: date time c-ip cs-method cs-username sc-bytes
2024-01-01 10:00:00 1.1.1.1 GET - 10
2024-01-01 10:00:01 2.2.2.2 GET ann 20
2024-01-02 10:00:02 1.1.1.1 POST ann 30
"""
SAVED_AS = {
    "iis": IIS.replace("\n", "\r\n").encode("utf-8-sig"),
    "cloudfront": gzip.compress(
        "".join(x if x[0] == "#" else x.replace(" ", "\t") for x in IIS.splitlines(True)).encode()
    ),
    "zeek": IIS.replace("#Fields:", "#fields").replace(" ", "\t"),
    "joined": IIS.encode("utf-8-sig") * 2,
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("options", [{}, {"ragged": True}, {"delimiter": " ", "ragged": True}])
def test_the_directive_names_the_columns(write, way, options):
    path = write(SAVED_AS[way])
    assert nu.scan(path, "c-ip", **options) == items_of("1.1.1.1", "2.2.2.2")
    found = nu.profile(path, **options)
    assert set(found) == {"date", "time", "c-ip", "cs-method", "cs-username", "sc-bytes"}
    assert found["cs-username"] == items_of("ann")


def test_by_day_and_by_weight(write):
    table = nu.scan(write(IIS), "C-IP", by="date", every={"date": "1d"}, weights="sc-bytes")
    assert [round(x.estimate()) for _, x in table.items()] == [30, 30]


@pytest.mark.parametrize("rows", [1, 300_000])
def test_the_fields_may_change_midway(write, rows):
    text = "#Fields: ip user\n" + "a ann\n" * rows + "#Fields: n user ip\n" + "1 bo b\n" * rows
    path = write(text + "#Fields: ip\nc\n")
    expected = items_of(("a", "ann"), ("b", "bo"), ("c", None))
    assert nu.scan(path, ["ip", "user"], threads=2) == expected
    assert nu.scan(path, "n", missing_columns=True) == nu.profile(path)["n"] == items_of("1")
    with pytest.raises(ValueError, match="no column 'x'; the columns are 'ip', 'user', 'n'"):
        nu.scan(path, "x")
    with pytest.raises(ValueError, match=f"line {2 * rows + 3:,}: expected the 3 fields.*ragged="):
        nu.scan(write(text + "b\n"), "ip")


@pytest.mark.parametrize(
    ("line", "row"),
    [
        ('"a b" "say ""hi"""', ("a b", 'say "hi"')),
        ('"-"  ""', (None, None)),
        ('"a b"', ('"a', 'b"')),
        ('"a b', ('"a', "b")),
        ("a b\tc", ("a b", "c")),
        ("a #Fields:b", ("a", "#Fields:b")),
    ],
)
def test_quotes_and_blanks(write, line, row):
    assert nu.scan(write(f"#Fields: x y\n{line}\n{line}"), ["x", "y"]) == items_of(row)


def test_ragged_skips_a_row_of_another_width(write):
    with pytest.warns(nu.InputWarning, match="2 lines are skipped.*the first is line 7") as caught:
        found = nu.scan(write(f"{IIS}x y z\n#Fields: c-ip\na b\n"), "c-ip", ragged=True)
    assert (found, len(caught)) == (items_of("1.1.1.1", "2.2.2.2"), 1)


def test_a_row_needs_a_directive_above_it(write):
    with pytest.raises(ValueError, match="line 1: expected #Fields, got 'a b'"):
        nu.profile(write("a b\n#Fields: x y\n"), format="w3c")


def test_it_can_still_be_read_as_delimited_text(write):
    assert nu.scan(write(IIS), "4", no_header=True, comment="#") == items_of("GET", "POST")
    assert nu.scan(write("#Fields: a,b\n1,-\n"), "b") == items_of("-")
