"""Access logs."""

import datetime as dt

import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

LINES = [
    '10.0.0.1 - ann [31/Jan/2025:23:59:58 -0100] "GET /a?b=c HTTP/1.1" 200 512 "-" "A \\"b\\""',
    '::1 - - [01/Feb/2025:00:00:00 +0000] "POST /two words HTTP/2.0" 404 - "http://x/" "B" "more"',
    '10.0.0.1 - bo b [01/Feb/2025:01:30:00 +0000] "\\x16\\x03" 400 0',
]
COLUMNS = {
    "ip": ["10.0.0.1", "::1"],
    "user": ["ann", "bo b"],
    "time": [
        dt.datetime(2025, 2, 1, *x, tzinfo=dt.UTC) for x in [(0, 59, 58), (0, 0, 0), (1, 30, 0)]
    ],
    "method": ["GET", "POST"],
    "path": ["/a?b=c", "/two words"],
    "status": [200, 404, 400],
    "bytes": [512, 0],
    "referer": ["http://x/"],
    "agent": ['A "b"', "B"],
}


PREFIXES = [
    "",
    "example.org:443 ",
    "Oct  1 13:55:36 web1 nginx: ",
    "2024-10-10T11:55:36Z stdout F ",
    "Oct  1 13:55:36 web1 nginx[812]: ",
    "[pod/web-1/nginx] ",
    "[::1]:80 ",
    "2024-10-10 13:55:36 - INFO - ",
    "<190>1 2024-10-10T13:55:36Z web1 nginx - - - ",
    "<190>1 2024-10-10T13:55:36Z 10.9.9.9 - 812 - - \ufeff",
    '<190>1 2024-10-10T13:55:36Z web1 nginx - - [a b="] \\" - c"][d] ',
]


@pytest.mark.parametrize("host", PREFIXES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_every_column(write, host, line_end):
    path = write(line_end.join(host + line for line in LINES))
    expected = {name: nu.HyperLogLog().update(values) for name, values in COLUMNS.items()}
    assert dict(nu.profile(path)) == expected
    assert {name: nu.scan(path, name) for name in COLUMNS} == expected


def test_by_the_hour_and_by_weight(write):
    path = write("\n".join(LINES))
    table = nu.scan(path, "ip", by="time", every={"time": "1h"})
    assert [(x.hour, round(table[x].estimate())) for x in table] == [(0, 2), (1, 1)]
    assert nu.scan(path, "path", weights="bytes").estimate() == 512


def test_bytes_that_are_no_text_stay_as_they_are(write):
    path = write(LINES[0].encode().replace(b"A ", b"\xff"))
    assert list(nu.scan(path, "ip", by="agent")) == ['\udcff\\"b\\"']


@pytest.mark.parametrize(
    "bad", ["PHP warning [x] here", LINES[0].replace("Jan", "Feb"), LINES[0][:50]]
)
def test_another_line_is_refused_or_skipped(write, bad):
    path = write("\n".join([LINES[0], bad, LINES[1]]))
    with pytest.raises(
        ValueError, match=r"input: line 2: expected a line of an access.*ragged=True"
    ):
        nu.scan(path, "path", by="time")
    with pytest.warns(nu.InputWarning, match="1 line is skipped.*: line 2"):
        assert len(nu.scan(path, "path", by="time", ragged=True)) == 2


def test_its_fields_can_be_numbered_instead(write):
    assert nu.scan(write(LINES[1]), "1", no_header=True) == nu.HyperLogLog().update(["::1"])


REST = '[01/Feb/2025:00:00:00 +0000] "GET / HTTP/1.1" 200 12'


def test_each_line_may_start_in_its_own_way(write):
    starts = [*(f"{x}1.1.1.1 - -" for x in PREFIXES), "2.2.2.2 ident -", "x 3.3.3.3, 4.4.4.4 - -"]
    path = write("".join(f"{start} {REST}\n" for start in starts))
    assert list(nu.scan(path, "path", by="ip")) == ["1.1.1.1", "2.2.2.2", "3.3.3.3"]
    with pytest.raises(ValueError, match="line 1: expected a line of an access log"):
        nu.scan(write(f"host 1.1.1.1 ident ann {REST}\n"), "ip")


@pytest.mark.parametrize(
    ("start", "ip", "user"),
    [
        ("198.51.100.1, 10.0.0.8 - -", "198.51.100.1", None),
        ("198.51.100.1,10.0.0.8,::1 - -", "198.51.100.1", None),
        ("unknown, 2001:db8::1, 10.0.0.8 - ann", "2001:db8::1", "ann"),
        ("1.1.1.1 - bob[test]", "1.1.1.1", "bob[test]"),
        ("1.1.1.1 - bob [x", "1.1.1.1", "bob [x"),
        ("1.1.1.1 - 2.2.2.2 - b", "1.1.1.1", "2.2.2.2 - b"),
        ('1.1.1.1 - ""', "1.1.1.1", None),
        ("<14>1 - web1 nginx - - - example.org - -", "example.org", None),
        ("<14>1 - web1 nginx - - - - - ann", None, "ann"),
    ],
)
def test_the_client_and_the_user(write, start, ip, user):
    found = nu.scan(write(f"{start} {REST}\n"), ["ip", "user"])
    assert found == nu.HyperLogLog().update([(ip, user)])


@pytest.mark.parametrize(
    ("spellings", "value"),
    [
        ([r"a\"b", r"a\x22b"], 'a"b'),
        ([r"a\\b", r"a\x5Cb", r"a\x5cb"], "a\\b"),
        ([r"a\tb", r"a\x09b"], "a\tb"),
        ([r"\xc3\xa9", r"\xC3\xA9", "é"], "é"),
        ([r"a\q\x2"], r"a\q\x2"),
        ([r"\x16\xfc"], r"\x16\xfc"),
        ([r"\xed\xa0\x80"], r"\xed\xa0\x80"),
    ],
)
def test_apache_and_nginx_escape_one_value(write, spellings, value):
    path = write("".join(f'1.1.1.1 - {x} {REST} "{x}" "{x}"\n' for x in spellings))
    assert list(nu.scan(path, "ip", by=["user", "referer", "agent"])) == [(value,) * 3]


@pytest.mark.parametrize("zeros", [2_000, 5_000, 20_000_000])
@pytest.mark.parametrize("line", [f"1.1.1.1 - - {REST}", '{"ip": "1.1.1.1"}'], ids=["log", "json"])
def test_a_rotated_log_starts_with_zeros(write, zeros, line):
    path = write(bytes(zeros) + f"{line}\n".encode())
    assert nu.scan(path, "ip", threads=2) == nu.HyperLogLog().update(["1.1.1.1"])


def test_zeros_alone_are_no_log(write):
    with pytest.raises(ValueError, match="input: this holds nothing but NUL bytes"):
        nu.scan(write(bytes(5_000)), "ip")


def test_two_addresses_bring_a_warning(write):
    with pytest.warns(nu.InputWarning, match="ip is the second"):
        nu.scan(write(f"1.1.1.1 10.0.0.1 - - {REST}\n"), "ip")


def test_a_time_may_come_before_the_referer(write):
    path = write(f'1.1.1.1 - - {REST} 0.004 "-" "curl"\n')
    assert nu.scan(path, "agent") == nu.HyperLogLog().update(["curl"])


def test_a_first_line_that_is_cut_off(write):
    path = write("\n".join([LINES[0][40:], *LINES]))
    with pytest.raises(ValueError, match="format='log' and ragged="):
        nu.scan(path, "ip")
    with pytest.warns(nu.InputWarning, match="1 line is skipped"):
        assert round(nu.scan(path, "ip", format="log", ragged=True).estimate()) == 2
    with pytest.warns(nu.InputWarning, match="no line is one of an access log"):
        nu.scan(write("a\nb\n"), "ip", format="log", ragged=True)
