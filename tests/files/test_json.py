"""JSON Lines, against Python's json."""

import json
from contextlib import nullcontext

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nunique as nu

EXACT = nu.MinCount(2**16)
TEXT = st.text(st.sampled_from('ab"\\/\n\té😀\x00'), max_size=12)
SCALARS = st.none() | st.booleans() | st.integers(-(2**70), 2**70) | st.floats() | TEXT
KEYS = st.sampled_from(["a", "b", "é"])
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=9
)


def lines_of(rows, **options):
    return "".join(json.dumps(row, **options) + "\n" for row in rows)


def leaves(value, name=""):
    if isinstance(value, dict):
        return [x for key, inner in value.items() for x in leaves(inner, f"{name}.{key}")]
    if isinstance(value, list):
        return [x for inner in value for x in leaves(inner, name)]
    return [(name[1:], value)]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@pytest.mark.filterwarnings("ignore:the items are whole floats")
@given(st.lists(st.dictionaries(KEYS, VALUES), min_size=1), st.booleans(), st.booleans())
def test_every_field_has_the_values_that_python_finds(write, rows, is_ascii, is_tight):
    text = lines_of(rows, ensure_ascii=is_ascii, separators=(",", ":") if is_tight else None)
    path, found = write(text), leaves(rows)
    expected = {name: EXACT.copy().update([x for n, x in found if n == name]) for name, _ in found}
    assert dict(nu.profile(path, template=EXACT)) == expected
    for name, sketch in expected.items():
        try:
            assert nu.scan(path, name, template=EXACT) == sketch
        except ValueError as error:
            assert "holds an object" in str(error)  # noqa: PT017


def test_a_field_may_be_absent_come_last_or_change_its_type(write):
    rows = [{"id": i, "pad": "x" * 99} for i in range(30_000)]
    rows += [{"id": "7"}, {"id": 7.0}, {"id": [1.5, None]}, {"late": "x", "id": None}]
    path = write(lines_of(rows))
    assert nu.scan(path, "ID", template=EXACT).estimate() == 30_002
    assert nu.scan(path, "late", template=EXACT).estimate() == 1
    assert list(nu.profile(path)) == ["id", "late", "pad"]
    with pytest.raises(ValueError, match="input: no column 'lat'; the columns are 'id', 'pad'"):
        nu.scan(path, "lat")
    assert nu.scan([write('{"x":1}', "other"), path], "late", template=EXACT).estimate() == 1


def test_a_dot_is_a_field_unless_a_key_has_it(write):
    path = write('{"user":{"id":1},"user.id":2}\n{"user.id":3,"user":{"id":1}}\n{"user":{"id":4}}')
    assert nu.scan(path, "user.id") == nu.HyperLogLog().update([2, 3, 4])


def test_lists_keep_their_rows_keys_and_their_own_fields_together(write):
    rows = [
        {"shop": "a", "items": [{"sku": 1, "kg": 2}, {"sku": 2, "kg": 0.5}, {"kg": 9}]},
        {"shop": "b", "items": []},
        {"shop": "c"},
    ]
    table = nu.scan(write(lines_of(rows)), "items.sku", by="shop", weights="items.kg")
    assert dict(zip(table, table.estimates(), strict=True)) == {"a": 2.5, "c": 0}


def test_separate_lists_give_every_combination(write):
    path = write('{"a":[1,2],"b":["x","y","z"]}\n{"a":3,"b":["x"]}\n{"a":[],"b":["x"]}')
    pairs = [*((a, b) for a in (1, 2) for b in "xyz"), (3, "x")]
    assert nu.scan(path, ["a", "b"]) == nu.HyperLogLog().update(pairs)


def test_keys_keep_their_types(write):
    path = write('{"k":1,"b":true,"x":1}\n{"k":2.5,"b":false,"x":1}\n')
    assert list(nu.scan(path, "x", by=["k", "b"])) == [(1.0, True), (2.5, False)]
    path = write('{"k":1,"x":1}\n{"k":"one","x":1}\n')
    with pytest.raises(ValueError, match=r"input: expected key 'k' to hold one type.*types="):
        nu.scan(path, "x", by="k")
    assert list(nu.scan(path, "x", by="k", types={"k": "text"})) == ["1", "one"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \n\n"])
def test_as_people_save_it(write, encoding, line_end):
    path = write(f'{{"a": "é"}}{line_end} {{ "a" : "b" }}'.encode(encoding))
    with pytest.warns(nu.InputWarning, match="cp1252") if encoding == "cp1252" else nullcontext():
        assert nu.scan(path, "a") == nu.HyperLogLog().update(["é", "b"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"a":1', "whole JSON object"),
        ('{"a":1,}', "at byte 8"),
        ('{"a":1}{"a":2}', "at byte 8"),
        ('{"b":01}', "whole JSON object"),
        ('{"b":tru}', "whole JSON object"),
        ('{"a":"\\x"}', "whole JSON object"),
        ('{"b":"\\', "whole JSON object"),
        ("a,b", "format="),
        ('[{"a":1}]', "an array"),
        ('{\n"a":1\n}', "one object to a line"),
        ('{"b":' + "[" * 10**5, "limit of 256"),
        ('{"b":"' + "x" * 2**24 + '"}', "limit of 16 MiB"),
    ],
    ids=range(12),
)
@pytest.mark.parametrize("columns", ["a", None])
def test_a_bad_line_is_named(write, line, words, columns):
    path = write('{"a":1}\n\n' + line + "\n")
    with pytest.raises(ValueError, match=f"input: line 3.*{words}"):
        nu.profile(path, columns)


def test_a_profile_has_a_limit_of_names(write):
    with pytest.raises(ValueError, match="line 10,001: the fields pass the limit"):
        nu.profile(write(lines_of({str(i): 1} for i in range(10_001))))


def test_comments_and_spellings_of_null(write):
    path = write('// exported\n{"a":"x"}\n{"a":"NA"}\n{"a":""}\n')
    with pytest.raises(ValueError, match=r"line 1: .*comment='/'"):
        nu.scan(path, "a")
    assert nu.scan(path, "a", comment="/", null=["NA", ""]) == nu.HyperLogLog().update(["x"])


STRAY_LINES = [
    "Traceback (most recent call last):",
    '{"a": 9, "b',
    '{"a": 9} x',
    '{"a": 8}{"a": 9}',
    '{"a": 9},',
    r'{"a": "x\x22y"}',
    r'{"a": [8, 9, "\q"]}',
    r'{"a": 9, "\x22": 1}',
]


@pytest.mark.parametrize("stray", STRAY_LINES)
def test_a_stray_line_is_refused_or_skipped_whole(write, stray):
    path, expected = write(f'{{"a": 1}}\n{stray}\n{{"a": 2}}\n'), nu.HyperLogLog().update([1, 2])
    with pytest.raises(ValueError, match=r"line 2: .*(ragged=True|jq)"):
        nu.scan(path, "a")
    with pytest.warns(nu.InputWarning, match="input: 1 line is skipped.*: line 2"):
        assert nu.scan(path, "a", ragged=True) == expected
    with pytest.warns(nu.InputWarning, match="1 line is skipped"):
        assert dict(nu.profile(path, ragged=True)) == {"a": expected}


def test_a_skipped_line_leaves_the_columns_in_step(write):
    lines = [r'{"k": "x", "a": "\x22"}', '{"k": "y", "a": ["b", "c"]}', ""] * 2
    with pytest.warns(nu.InputWarning, match="2 lines are skipped.*the first is line 1"):
        found = nu.scan(write("\n".join(lines)), ["k", "a"], ragged=True)
    assert found == nu.HyperLogLog().update([("y", "b"), ("y", "c")])


def test_skipped_lines_are_counted_over_all_blocks(write):
    path = write('{"a": 1}\n' * 200_000 + '{"a": 1}\n\noops\n' * 100_000)
    with pytest.warns(nu.InputWarning, match="100,000 lines .* is line 200,003") as caught:
        nu.scan(path, "a", ragged=True, threads=2)
    assert len(caught) == 1


def test_ragged_is_silent_if_it_skips_nothing(write):
    path = write('{"a": 1, "b": "\\x22"}\n\n# note\n')
    assert nu.scan(path, "a", ragged=True, comment="#") == nu.HyperLogLog().update([1])
