"""Delimited text that is easy to miscount."""

import datetime as dt
import tracemalloc
import warnings

import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")


def items_of(*items):
    return nu.HyperLogLog().update(items)


@pytest.mark.parametrize(
    "second", ["day,user\n", "\ufeffday,user\r\n", '"day","user"\n', '\ufeff"day","user"\n']
)
@pytest.mark.parametrize("repeats", [1, 50])
def test_a_repeat_of_the_header_is_no_row(write, second, repeats):
    path = write("day,user\n" + "1,a\n1,b\n" * repeats + second + "2,a\n2,c\n" * repeats)
    assert dict(nu.scan(path, "user", by="day")) == {"1": items_of(*"ab"), "2": items_of(*"ac")}


@pytest.mark.parametrize(
    ("text", "options", "words", "count"),
    [
        ("id\na\nid\nb\n", {}, "own name is among its values", 3),
        (
            'id\tt\na\t"Open road\nb\tplain\nc\tVinyl 12"\nd\tlast\n',
            {},
            "line 2.*no_quotes=True",
            2,
        ),
        ("id,w\na,10\nb,20\nTotal,30\n\n", {"weights": "w"}, "row, 4, looks like a total", 60),
        ("id,w\na,10\nGrand total:,10", {"weights": "w"}, "null='Grand total:'", 20),
        ("1,10\n2,10\n3,20\n", {"columns": "1"}, "all numbers.*no_header=True", 2),
    ],
)
def test_a_doubtful_count_comes_with_one_warning(write, text, options, words, count):
    with pytest.warns(nu.InputWarning, match=f"input: .*{words}") as caught:
        assert round(nu.scan(write(text), **{"columns": "id"} | options).estimate()) == count
    assert len(caught) == 1


def test_real_line_breaks_bring_no_warning(write):
    path = write('id,note\n1,"a\nb"\n2,"c\nd"\n3,"e\nf, g"\n')
    assert nu.scan(path, "note") == items_of("a\nb", "c\nd", "e\nf, g")


def test_a_quoted_line_end_is_the_same_wherever_a_block_ends(write):
    path = write("id,x\r\n" + "".join(f'"a\r\nb",{"x" * (i % 7)}\r\n' for i in range(700_000)))
    assert nu.scan(path, "id", threads=2) == items_of("a\r\nb")


@pytest.mark.parametrize(
    ("text", "flag", "options", "items"),
    [
        ('id,t\n"said \\"hi\\", bye",1\n', "escape=", {"escape": "\\"}, ['said "hi", bye']),
        ("id,t\na\\,b,1\nc,2\nd,3\n", "escape=", {"escape": "\\"}, ["a,b", "c", "d"]),
        ("t,id\n1,a\n2\n3,b,4\n5,a\n", "ragged=True", {"ragged": True}, "ab"),
        ("t,id\n1,a\n2,b,\n3,a\n", "ragged=True", {"ragged": True}, "ab"),
        ("t,id\n# exported\n1,a\n", "comment='#'", {"comment": "#"}, "a"),
        ("id,b\nid,b,c\nx\nid,b,c,d\n", "ragged=True", {"ragged": True, "null": "id"}, "x"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_way_on(write, text, flag, options, items):
    with pytest.raises(ValueError, match=f"input: (row|line) [23].*{flag}"):
        nu.scan(write(text), "id")
    assert nu.scan(write(text), "id", **options) == items_of(*items)


def test_ragged_numbers_are_no_titles(write):
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match="ragged=True"):
        nu.scan(write("10,100\n10,100,1000\n10\n10,100,1000,5\n"), "10")


def test_nulls_are_matched_before_escapes_are_undone(write):
    path = write("id\tw\n\\N\t1\nN\t2\n\\\\N\t4\nx\tn/a\n")
    with pytest.raises(ValueError, match=r"row 5: .*'n/a'.*null="):
        nu.scan(path, "id", weights="w")
    assert nu.scan(path, "id", weights="w", escape="\\", null=["\\N", "n/a"]).estimate() == 6


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1,2,\n3,4,\n",
        "a,b,\n1,2\n3,4\n",
        "a,b\r\r\n1,2\r\r\n3,4\r\r\n",
        "a,b\r1,2\r3,4",
        "a,b\n\n1,2\n3,4\n",
        "Report\n\na;b\n1;2\n3;4\n",
        "Users, March, 2024\n\na,b\n1,2\n3,4\n",
        "a, b\n1, 2\n3, 4\n",
        "  a   b\n  1   2\n 3\t4\n",
    ],
)
def test_it_just_works(write, text):
    assert nu.scan(write(text), "b") == items_of("2", "4")
    assert dict(nu.profile(write(text))) == {"a": items_of("1", "3"), "b": items_of("2", "4")}


@pytest.mark.parametrize(
    "text",
    [
        "1,x y,a\n2,z,b\n",
        "1|x|a|\n2|y|b|\n",
        "sep=;\n1;x;a\n2;y,z;b\n",
        "1  x,y  a\n 2\tz  b\n",
        '1 "x y" a\n2 z b',
        "1, x, a\n2, y, b\n",
    ],
)
def test_no_header(write, text):
    assert nu.scan(write(text), "3", no_header=True) == items_of("a", "b")
    assert nu.profile(write(text), no_header=True)["1"] == items_of("1", "2")


@pytest.mark.parametrize("text", ["1,2,a\n3,4\n5\n6\n", "1 2 a\n3 4\n", "1,2,a\n3,4\n5,6\n"])
def test_no_header_and_rows_of_any_length(write, text):
    with pytest.raises(ValueError, match="ragged=True"):
        nu.scan(write(text), "1", no_header=True)
    assert nu.scan(write(text), "3", no_header=True, ragged=True) == items_of("a")


def test_two_delimiters_that_both_fit(write):
    with pytest.raises(ValueError, match="delimiter="):
        nu.scan(write("a;1,5\nb;2,5\n"), "1", no_header=True)


def test_a_profile_tells_columns_of_one_name_apart(write):
    assert list(nu.profile(write(",a,a,b\n1,2,3,\n"))) == ["1", "a", "a (3)", "b"]
    assert nu.profile(write("a,b\n")).estimates().tolist() == [0, 0]


def test_types(write):
    path = write("id,at\n007,1700000000\n7,1700003600.5\n,\n8.0,\n")
    table = nu.scan(
        path, "id", by="at", types={"id": "int", "at": "timestamp:s"}, every={"at": "1d"}
    )
    assert dict(table) == {dt.datetime(2023, 11, 14): items_of(7), None: items_of(8)}
    with pytest.raises(ValueError, match=r"input: row 3: column 'at': .*integer.*'1700003600\.5'"):
        nu.scan(path, "at", types={"at": "int"})
    with pytest.raises(ValueError, match=r"input: row 2: .*types={'at': 'timestamp:s'}"):
        nu.scan(path, "id", by="at", every={"at": "1h"})


@pytest.mark.parametrize("text", ["a\rb\rc\r", "a\rb\rc", "a\r" * 2**23 + "b\r\nc\n"], ids=range(3))
def test_lines_that_end_in_returns_alone(write, text):
    assert nu.scan(write(text)) == items_of(*"abc")
    assert nu.scan(write("a\rb\nc")) == items_of("a\rb", "c")


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("user,role,,\nann,admin,,\nbo,admin,,\ncy,admin,,\n", {"user": 3, "role": 1}),
        ("User ID\na\nb\nc\n", {"User ID": 3}),
        ('email\n""\na@x\nb@x\n', {"email": 2}),
        ("email\n\na@x\nb@x\n", {"email": 2}),
        ("Users of March\n\nuser\na\nb\n", {"user": 2}),
        ("# exported\nuser\na\nb\n", {"user": 2}),
        ("user,2023\r\r\na,1\r\r\nb,3\r\r\nc,3\r\r\n", {"user": 3, "2023": 2}),
        ("user,role\r\r\na,x\r\r\nb,x\r\r\nc,x\r\r\n", {"user": 3, "role": 1}),
        ("user,2024\nann,1,\nbo,2,\ncy,2,\n", {"user": 3, "2024": 2}),
        ("Users,,\n,,\nuser,role,2024\na,x,1\n", {"user": 1, "role": 1, "2024": 1}),
        ("a,b,c,d\nx,,,\ny,,,\n", {"a": 2, "b": 0, "c": 0, "d": 0}),
        ("id,,,\n1,a,b,c\n2,d,e,f\n", {"id": 2}),
        ("Users,,\nuser,2023,2024\na,1,2\n", {"user": 1, "2023": 1, "2024": 1}),
        ("created at\n2024-01-01 10:00\n2024-01-01 11:00\n", {"created at": 2}),
        ("user size\nann 1\nbo 1\n", {"user": 2, "size": 1}),
    ],
)
def test_a_profile_takes_no_row_of_data_for_the_header(write, text, counts):
    assert {x: round(y.estimate()) for x, y in nu.profile(write(text)).items()} == counts


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (",user,role\r\r\n0,ann,user\r\r\n1,bo,admin\r\r\n2,cy,admin\r\r\n", 3),
        ("user,role,,\nann,user,x,\nbo,admin,,\ncy,admin,,\n", 1),
        ("User,ann\nuser,day,size\nann,1,2\nbo,1,2\n", 2),
    ],
)
def test_two_rows_that_could_be_the_header_bring_a_warning(write, text, count):
    with pytest.warns(nu.InputWarning, match="could be; choose with header_row="):
        assert round(nu.scan(write(text), "user").estimate()) == count


def test_words_that_may_be_one_column_or_two_bring_a_warning(write):
    path = write("full name\nAnn Lee\nBo Lee\n")
    with pytest.warns(nu.InputWarning, match="if each line is one value, pass delimiter=','"):
        assert list(nu.profile(path)) == ["full", "name"]
    assert list(nu.profile(path, delimiter=",")) == ["full name"]


@pytest.mark.parametrize(
    ("data", "encoding"),
    [
        ("city\nЮлия\n".encode("cp1251"), "cp1251"),
        ("city\nMünchen\n".encode("cp1252"), "cp1252"),
        (b"city\n" + b"x\n" * 2**20 + b"\xfc\n", "latin-1"),
    ],
    ids=range(3),
)
def test_text_that_is_read_as_cp1252_unasked_brings_one_warning(write, data, encoding):
    path = write(data, "k=1/input")
    with pytest.warns(nu.InputWarning, match="input: .*cp1252.*encoding=") as caught:
        nu.scan(path.parents[1], "city", by="k")
    assert len(caught) == 1
    assert nu.scan(path, "city", encoding=encoding) == items_of(*data.decode(encoding).split()[1:])


def test_two_possible_headers_warn_in_a_profile(write):
    with pytest.warns(nu.InputWarning, match="row 1 is taken as the header, but row 3 could"):
        assert list(nu.profile(write("a,b\n\nc,d\ne,f\n"))) == ["a", "b"]
    with pytest.warns(nu.InputWarning, match="row 3 is taken as the header, but row 1 could"):
        assert list(nu.profile(write("a,2024\n\nc,d\ne,f\n"))) == ["c", "d"]


@pytest.mark.parametrize("title", ["User\n", "User,ann\n\n", "User,,\n"])
def test_a_plain_title_may_hold_the_name(write, title):
    assert nu.scan(write(title + "user,day,size\na,1,2\nb,1,2\n"), "user") == items_of(*"ab")


@pytest.mark.parametrize("second", ["country,user", '"User",Country'])
def test_a_second_header_that_differs_brings_a_warning(write, second):
    with pytest.warns(nu.InputWarning, match="another order or case"):
        nu.scan(write(f"user,country\na,DE\n{second}\nDE,c\n"), "user")
    assert nu.scan(write("user,country\nuser,DE\nuses,country\n"), "user").estimate() > 1


def test_swallowed_rows_may_have_a_gap_among_them(write):
    with pytest.warns(nu.InputWarning, match="no_quotes=True"):
        nu.scan(write('id,a\r\n1,"y\r\n\r\n2,p\r\n3,w"\r\n4,r\r\n'), "id")


def test_blanks_that_win_by_one_bad_row_bring_a_warning(write):
    path = write("2024-01-01 10:00,ann\n2024-01-01 11:00,ann\n2024-01-01 12:00,bo\n2024-01-01 13")
    with pytest.warns(nu.InputWarning, match="',' splits only most rows alike"):
        nu.scan(path, "2", no_header=True)
    assert nu.scan(path, "2", no_header=True, delimiter=",", ragged=True) == items_of("ann", "bo")


def test_rows_with_names_of_their_own_are_refused_with_both_ways_on(write):
    with pytest.raises(ValueError, match=r"as R writes.*ragged=True"):
        nu.scan(write("a\tb\n1\tx\ty\n2\tx\tz\n3\tx\tw\n"), "b")


def test_a_total_of_combinations_cannot_be_nulled(write):
    with pytest.warns(nu.InputWarning, match="remove it from the file"):
        nu.scan(write("a,b,w\n1,x,10\nTotal,,10\n"), ["a", "b"], weights="w")


def test_a_column_of_the_path_counts_if_the_file_has_any_row(write, tmp_path):
    for k, text in enumerate(["x,user\n,a\n,b\n", "x,user\n1,a\n", "x,user\n"]):
        write(text, f"k={k}/a.csv")
    assert nu.scan(tmp_path, "k") == nu.profile(tmp_path)["k"] == items_of(0, 1)


def test_a_file_that_has_been_read_leaves_little_behind(write, tmp_path):
    def peak(files):
        for number in range(files):
            write("id,name\n" + "12,ann\n" * 300, f"{number}.csv")
        tracemalloc.start()
        try:
            nu.scan(tmp_path, "id", threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    few = peak(20)
    assert peak(120) - few < 100 * 12_000
