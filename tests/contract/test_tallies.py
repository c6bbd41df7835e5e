"""A TupleSketch counts each row once: on every route, and through every failure."""

import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import nunique as nu
from alarms import interrupted, needs_alarms
from nunique._core._native import fail_allocation
from tallies import assert_tallies

ROWS, DAYS = 90_000, 6
RANDOM = np.random.default_rng(0)

# Each invites one of the filters that other kinds drop repeats with.
SHAPES = {
    "runs": np.arange(ROWS) // 40,
    "a small range": RANDOM.integers(1500, size=ROWS),
    "few and far apart": RANDOM.integers(900, size=ROWS) * 1_000_003,
    "many": RANDOM.integers(40_000, size=ROWS) * 7919,
    "text": RANDOM.integers(3000, size=ROWS).astype(str),
}
CENTS = RANDOM.integers(-300, 9000, ROWS) // 100 * 25
DAY = np.sort(RANDOM.integers(DAYS, size=ROWS))
SHOP = RANDOM.integers(40, size=ROWS)


def table_of(template, rows, **options):
    keys = {"day": rows["day"], "shop": rows["shop"]}
    return nu.SketchTable(template).update(keys, rows["user"], values=rows["price"], **options)


def parts_of(rows, count=7):
    size = -(-len(rows) // count)
    return [rows.slice(start, size) for start in range(0, len(rows), size)]


def in_one_call(template, rows, folder):
    return template.update(rows["user"], rows["price"])


def in_short_calls(template, rows, folder):
    for part in parts_of(rows, 300):
        template.update(part["user"], part["price"])
    return template


def as_codes(template, rows, folder):
    return template.update(*(rows[x].dictionary_encode() for x in ("user", "price")))


def one_at_a_time(template, rows, folder):
    for user, price in zip(rows["user"].to_pylist(), rows["price"].to_pylist(), strict=True):
        template.add(user, price)
    return template


def from_threads_of_the_user(template, rows, folder):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda x: template.update(x["user"], x["price"]), parts_of(rows, 40)))
    return template


def merged_from_bytes(template, rows, folder):
    larger = nu.TupleSketch(2 * template.k, 2)
    parts = [in_one_call(larger.copy(), part, folder) for part in parts_of(rows)]
    return nu.union([template, *(nu.from_bytes(x.to_bytes(compress=True)) for x in parts)])


def by_a_table(template, rows, folder):
    return table_of(template, rows).total()


def by_a_table_in_short_calls(template, rows, folder):
    table = nu.SketchTable(template)
    for at, part in enumerate(parts_of(rows, 90)):
        table.update({"day": part["day"]}, part["user"], values=part["price"])
        if at % 9 == 0:
            table.estimates()
    return table.total()


def by_a_table_one_at_a_time(template, rows, folder):
    table = nu.SketchTable(template, "shop")
    for row in rows.to_pylist():
        table.add(row["shop"], row["user"], row["price"])
    return table.total()


def by_merged_and_stored_tables(template, rows, folder):
    table = nu.union(table_of(template, part) for part in parts_of(rows))
    pickle.loads(pickle.dumps(table)).to_parquet(folder / "stored")
    return nu.SketchTable.from_parquet(folder / "stored", by="shop").total()


def by_windows(template, rows, folder):
    halves = table_of(template, rows).rollup("day").rolling("day", DAYS // 2)
    return halves[DAYS // 2 - 1] | halves[DAYS - 1]


def by_a_running_window(template, rows, folder):
    so_far = table_of(template, rows).cumulative("day", fill=1)
    return so_far.filter(day=DAYS - 1).total()


def by_scanning_a_frame(template, rows, folder):
    return nu.scan(rows, "user", values="price", template=template)


def by_scanning_parquet(template, rows, folder):
    pq.write_table(rows, folder / "rows", row_group_size=20_000, data_page_size=4000)
    return nu.scan(folder, "user", values="price", by="day", template=template).total()


def by_extending_with_text(template, rows, folder):
    table = None
    for at, part in enumerate(parts_of(rows)):
        pyarrow.csv.write_csv(part, folder / f"{at}.csv")
        types = {"user": "int"} if pa.types.is_integer(rows["user"].type) else {}
        if table is None:
            table = nu.scan(
                folder, "user", values="price", by="shop", types=types, template=template
            )
        table.extend(folder)
    return table.total()


def by_duckdb(template, rows, folder):
    pytest.importorskip("duckdb")
    import nunique.duckdb

    with nunique.duckdb.connect() as con:
        con.execute("SET threads = 3").register("events", pa.concat_tables(parts_of(rows)))
        inner = 'SELECT nu_sum_sketch("user", price, $1) AS s FROM events GROUP BY day, shop % 3'
        ((image,),) = con.execute(
            f"SELECT nu_merge(s) FROM ({inner})", [template.to_bytes()]
        ).fetchall()
    return nu.from_bytes(image)


def by_polars(template, rows, folder):
    pl = pytest.importorskip("polars")
    import nunique.polars

    sketch = nunique.polars.sketch("user", template, values="price")
    groups = pl.from_arrow(rows).group_by("shop").agg(sketch)
    return nu.from_bytes(groups.select(nunique.polars.merge("user")).item())


def by_dask(template, rows, folder):
    dd = pytest.importorskip("dask.dataframe")
    import nunique.dask

    frame = dd.from_pandas(rows.to_pandas(), npartitions=11)
    lazy = nunique.dask.sketch(frame["user"], template, keys=frame[["day"]], values=frame["price"])
    return lazy.compute(scheduler="threads").total()


ROUTES = [
    in_one_call, in_short_calls, as_codes, one_at_a_time, from_threads_of_the_user,
    merged_from_bytes, by_a_table, by_a_table_in_short_calls, by_a_table_one_at_a_time,
    by_merged_and_stored_tables, by_windows, by_a_running_window, by_scanning_a_frame,
    by_scanning_parquet, by_extending_with_text, by_duckdb, by_polars, by_dask,
]  # fmt: skip


def rows_of(shape):
    return pa.table({"user": SHAPES[shape], "price": CENTS / 100, "day": DAY, "shop": SHOP})


@cache
def checked_sketch(shape, k):
    sketch = in_one_call(nu.TupleSketch(k, 2), rows_of(shape), None)
    assert_tallies(sketch, SHAPES[shape], CENTS)
    return sketch


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: route.__name__)
@pytest.mark.parametrize(("shape", "k"), [*itertools.product(SHAPES, [50]), ("text", 4096)])
def test_every_route(route, shape, k, tmp_path):
    assert route(nu.TupleSketch(k, 2), rows_of(shape), tmp_path) == checked_sketch(shape, k)


def test_threads_of_the_core(backend):
    """The stream is long enough for helpers to be merged back, and then to be used again."""
    users, prices, times = np.tile(SHAPES["many"], 25), np.tile(CENTS / 100, 25), 4
    expected = nu.union([checked_sketch("many", 50)] * 25 * times)
    stream = [pa.chunked_array([x] * times) for x in (users, prices, np.tile(SHOP, 25))]
    assert nu.TupleSketch(50, 2).update(*stream[:2], threads=2) == expected
    table = nu.SketchTable(nu.TupleSketch(50, 2))
    assert (
        table.update({"shop": stream[2]}, stream[0], values=stream[1], threads=2).total()
        == expected
    )


@pytest.mark.parametrize("format", ["parquet", "csv", "jsonl"])
def test_readers_drop_no_repeat_where_there_are_no_values(format, tmp_path):
    users, path = SHAPES["few and far apart"][:30_000].astype(str), tmp_path / "shop=x" / "rows"
    path.parent.mkdir()
    if format == "parquet":
        pq.write_table(pa.table({"user": users}), path, row_group_size=10_000)
    else:
        spell = str if format == "csv" else lambda user: json.dumps({"user": user})
        path.write_text("user\n" * (format == "csv") + "".join(f"{spell(x)}\n" for x in users))
    options = {"template": nu.TupleSketch(50), "format": format}
    sketch, zeros = nu.scan(tmp_path, "user", **options), [0] * len(users)
    assert_tallies(sketch, users, zeros)
    assert_tallies(nu.scan(tmp_path, "shop", **options), ["x"] * len(users), zeros)
    assert nu.profile(path, **options)["user"] == sketch
    assert nu.profile(tmp_path, **options).rows().estimates().tolist() == [len(users)] * 2


def test_a_condition_on_a_list_adds_no_rows():
    tags = [["a", "b", "a"], ["c"], [], ["b"]] * 40_000
    rows = pa.table(
        {"user": [1, 2, 3, 4] * 40_000, "tags": tags, "also": tags, "price": [5] * 160_000}
    )
    kept = nu.scan(rows, "user", values="price", where={"tags": ["a", "b"]})
    assert_tallies(kept, [1, 4] * 40_000, [5] * 80_000)
    by_tag = nu.scan(rows, "user", by="tags", values="price", where={"tags": ["a", "b"]})
    assert by_tag.rows().estimates().tolist() == [80_000, 80_000]
    with pytest.raises(ValueError, match="condition is on the list 'tags', and another"):
        nu.scan(rows, "also", values="price", where={"tags": "a"})


def test_lines_are_rows(tmp_path):
    (tmp_path / "log").write_text("a\nb\na\n" * 20_000)
    assert_tallies(nu.scan(tmp_path, template=nu.TupleSketch()), "aba" * 20_000, [0] * 60_000)


def test_merging_with_itself_doubles():
    rows = rows_of("text")
    sketch, table = checked_sketch("text", 50).copy(), table_of(nu.TupleSketch(50, 2), rows)
    sketch |= sketch
    table |= table
    assert_tallies(sketch, np.tile(SHAPES["text"], 2), np.tile(CENTS, 2))
    assert table.total() == sketch


def changes(rows):
    """Ways to add the rows to a sketch or a table, each with a way to make one that has some."""
    template, held = nu.TupleSketch(300, 2), rows_of("a small range")[::30]
    sketch, table = in_one_call(template.copy(), rows, None), table_of(template, rows)
    keys = {"day": rows["day"], "shop": rows["shop"]}

    def new_sketch():
        return in_one_call(template.copy(), held, None)

    def new_table():
        return table_of(template, held).update(keys, rows["user"])  # Some rows wait in its log.

    return {
        "update": (new_sketch, lambda x: x.update(rows["user"], rows["price"], threads=1)),
        "merge": (new_sketch, lambda x: x.__ior__(sketch)),
        "update a table": (new_table, lambda x: x.update(keys, rows["user"], values=rows["price"])),
        "merge tables": (new_table, lambda x: x.__ior__(table)),
        "read a table": (new_table, lambda x: x.estimates()),
    }


CHANGES = ["update", "merge", "update a table", "merge tables", "read a table"]


@pytest.mark.parametrize("name", CHANGES)
def test_a_failed_allocation_adds_nothing(name):
    make, change = changes(rows_of("many")[::45] if name != "update" else rows_of("many"))[name]
    before = make()
    change(after := make())
    failures = 0
    for nth in itertools.chain(range(1, 60), range(60, 10**6, 23)):
        subject = make()
        fail_allocation(nth)
        try:
            change(subject)
        except MemoryError:
            failures += 1
            fail_allocation(0)
            assert subject == before
            change(subject)
        is_past_the_last = fail_allocation(0)
        assert subject == after
        if is_past_the_last:
            break
    assert failures


@needs_alarms
@pytest.mark.parametrize("name", [x for x in CHANGES if x != "merge"])
def test_an_interrupt_adds_all_or_nothing(name):
    make, change = changes(pa.concat_tables([rows_of("many")] * 4).combine_chunks())[name]
    before = make()
    change(after := make())
    for subject in interrupted(make, change, 5):
        assert subject in (before, after)


def test_a_source_that_fails_adds_nothing():
    def users():
        yield from range(50_000)
        raise OSError("gone")

    sketch = nu.TupleSketch().update([1], [2])
    with pytest.raises(OSError, match="gone"):
        sketch.update(users())
    assert_tallies(sketch, [1], [2])
