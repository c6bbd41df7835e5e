"""Maps and VARIANT, in Parquet and in Arrow data."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")


def items_of(*items):
    return nu.HyperLogLog().update(items)


@pytest.fixture(params=["parquet", "table", "dict"])
def source_of(request, tmp_path):
    def source_of(column):
        table = pa.table({"m": column})
        pq.write_table(table, path := tmp_path / "input")
        return {"parquet": path, "table": table, "dict": {"m": column}}[request.param]

    return source_of


def maps(rows, item_type):
    return pa.array(rows, pa.map_(pa.string(), item_type))


USER = pa.struct({"id": pa.int64(), "name": pa.string()})


@pytest.mark.parametrize(
    ("column", "name"),
    [
        (maps([{"user": {"id": 1}}, {"user": {"id": 2}}, {"x": {"id": 3}}, None], USER), "user.id"),
        (maps([{"a.b": {"id": 1}}, {"a.b": {"id": 2}}], USER), "a.b.ID"),
        (maps([{"users": [{"id": 1}, {"id": 2}]}], pa.list_(USER)), "users.id"),
        (maps([{"a": {"b": 1}}, {"a": {"b": 2}}], pa.map_(pa.string(), pa.int8())), "a.b"),
        (maps([{"a.b": 1}, {"a.b": 2}], pa.int8()), "a.b"),
    ],
)
def test_a_name_goes_on_past_the_key_of_a_map(source_of, column, name):
    assert nu.scan(source_of(column), f"m.{name}") == items_of(1, 2)


@pytest.mark.parametrize("name", ["usr", "usr.id", "user.age"])
def test_a_key_that_no_row_has_is_refused(source_of, name):
    with pytest.raises(ValueError, match=f"no (column|row).*{name}'"):
        nu.scan(source_of(maps([{"user": {"id": 1}}], USER)), f"m.{name}")


def test_a_key_may_be_there_with_no_value_or_in_no_rows_at_all(source_of):
    for rows in ([{"k": None}], []):
        assert nu.scan(source_of(maps(rows, pa.int8())), "m.k") == items_of()


def test_a_key_may_be_in_only_some_files(tmp_path):
    for number, rows in enumerate([[{"a": 1}], [{"b": 2}], []]):
        pq.write_table(pa.table({"m": maps(rows, pa.int8())}), tmp_path / f"{number}.parquet")
    assert nu.scan(tmp_path, "m.b") == items_of(2)
    with pytest.raises(ValueError, match=r"no column 'm\.c'"):
        nu.scan(tmp_path, "m.c")


def test_a_variant_is_refused_or_left_out(tmp_path):
    pytest.importorskip("pyarrow", "21", reason="an old pyarrow cannot open such a file")
    path = tmp_path / "input.parquet"
    rows = "SELECT i, i::VARIANT AS v FROM range(3) t(i)"
    pytest.importorskip("duckdb", "1.5").execute(f"COPY ({rows}) TO '{path}'")
    for source in (path, pq.read_table(path)):
        with pytest.raises(ValueError, match="column 'v': a VARIANT cannot be counted"):
            nu.scan(source, "v")
        with pytest.warns(nu.InputWarning, match="'v' is left out, since its type is VARIANT"):
            assert list(nu.profile(source)) == ["i"]


def test_a_struct_may_have_a_variant_s_names(source_of):
    column = pa.array([{"metadata": b"a", "value": b"b"}])
    assert nu.scan(source_of(column), "m") == items_of((b"a", b"b"))
