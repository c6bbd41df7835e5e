"""Against a real Spark. Run with `make test-spark`."""

import numpy as np
import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique.interop import from_datasketches, from_table, to_datasketches, to_table

pytestmark = pytest.mark.spark

ITEMS = {"id": int, "concat('é', id)": "é{}".format}


def one(spark, query):
    return spark.sql(query).first()[0]


def literal(sketch):
    return f"X'{to_datasketches(sketch).hex()}'"


@pytest.mark.parametrize("n", [0, 5, 200, 50_000])
@pytest.mark.parametrize("item", ITEMS)
def test_hll_in_both_directions(spark, item, n):
    def sketch_of(count):
        return nu.HyperLogLog(12).update(map(ITEMS[item], range(count)))

    theirs = one(spark, f"select hll_sketch_agg({item}) from range(0, {n}, 1, 3)")
    assert np.array_equal(from_datasketches(theirs).registers, sketch_of(n).registers)
    count = one(spark, f"select hll_sketch_estimate({literal(sketch_of(n))})")
    assert count == pytest.approx(sketch_of(n).estimate(), rel=0.005)
    union = f"hll_union({literal(sketch_of(n))}, hll_sketch_agg({item}))"
    merged = one(spark, f"select {union} from range({n // 2}, {n + 500})")
    assert np.array_equal(from_datasketches(merged).registers, sketch_of(n + 500).registers)


@pytest.mark.parametrize("n", [0, 1, 200, 50_000])
@pytest.mark.parametrize("item", ITEMS)
def test_theta_in_both_directions(spark, item, n):
    def sketch_of(count):
        return nu.MinCount(4097).update(map(ITEMS[item], range(count)))

    theirs = one(spark, f"select theta_sketch_agg({item}) from range(0, {n}, 1, 3)")
    assert from_datasketches(theirs, k=4097) == sketch_of(n)
    count = one(spark, f"select theta_sketch_estimate({literal(sketch_of(n))})")
    assert count == round(sketch_of(n).estimate())
    union = f"theta_union({literal(sketch_of(n))}, theta_sketch_agg({item}))"
    merged = one(spark, f"select {union} from range({n // 2}, {n + 500})")
    assert from_datasketches(merged, k=4097) == sketch_of(n + 500)


@pytest.mark.parametrize("family", ["hll", "theta"])
def test_a_whole_column_both_ways_by_parquet(spark, tmp_path, family):
    template = nu.HyperLogLog(12) if family == "hll" else nu.MinCount()
    ids = np.arange(9000)
    expected = nu.SketchTable(template).update({"k": ids % 90}, ids)
    query = f"select id % 90 as k, {family}_sketch_agg(id) as sketch from range(9000) group by 1"
    spark.sql(query).write.parquet(str(tmp_path / "theirs"))
    assert from_table(pq.read_table(tmp_path / "theirs"), "datasketches") == expected

    pq.write_table(to_table(expected, "datasketches"), tmp_path / "ours")
    merged = f"select {family}_union_agg(sketch) from parquet.`{tmp_path / 'ours'}` where k < 3"
    assert from_datasketches(one(spark, merged)) == expected.filter(k=[0, 1, 2]).total()


@pytest.mark.parametrize(("summary", "type"), [("double", "double"), ("integer", "int")])
def test_tuples_in_both_directions(spark, summary, type):
    def sketch_of(ids):
        return nu.TupleSketch(1000).update(ids % 20_000, ids % 7)

    aggregate = f"tuple_sketch_agg_{summary}(id % 20000, cast(id % 7 as {type}))"
    ours = f"X'{to_datasketches(sketch_of(np.arange(30_000)), summary=summary).hex()}'"
    query = f"select tuple_union_{summary}({ours}, {aggregate}) from range(30000, 50000, 1, 3)"
    merged = from_datasketches(one(spark, query), summary=summary, k=1000)
    expected = sketch_of(np.arange(50_000))
    assert merged.to_sketch() == expected.to_sketch()
    assert np.array_equal(merged.sample()["sum"], expected.sample()["sum"])
