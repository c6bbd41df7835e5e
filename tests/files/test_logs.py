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
    "agent": ['A \\"b\\"', "B"],
}


PREFIXES = [
    "",
    "example.org:443 ",
    "Oct  1 13:55:36 web1 nginx: ",
    "2024-10-10T11:55:36Z stdout F ",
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
    assert len(nu.scan(path, "path", by="time", ragged=True)) == 2


def test_its_fields_can_be_numbered_instead(write):
    assert nu.scan(write(LINES[1]), "1", no_header=True) == nu.HyperLogLog().update(["::1"])


REST = '[01/Feb/2025:00:00:00 +0000] "GET / HTTP/1.1" 200 12'


def test_each_line_may_start_in_its_own_way(write):
    starts = [*(f"{x}1.1.1.1 - -" for x in PREFIXES), "2.2.2.2 ident -", "x 3.3.3.3, 4.4.4.4 - -"]
    path = write("".join(f"{start} {REST}\n" for start in starts))
    assert list(nu.scan(path, "path", by="ip")) == ["1.1.1.1", "2.2.2.2", "3.3.3.3, 4.4.4.4"]
    with pytest.raises(ValueError, match="line 1: expected a line of an access log"):
        nu.scan(write(f"host 1.1.1.1 ident ann {REST}\n"), "ip")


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
    assert round(nu.scan(path, "ip", format="log", ragged=True).estimate()) == 2
    with pytest.warns(nu.InputWarning, match="no line is one of an access log"):
        nu.scan(write("a\nb\n"), "ip", format="log", ragged=True)
