"""DataSketches' Tuple sketches: images that Spark and Java wrote, and the real Python package."""

import numpy as np
import pytest

import nunique as nu
from nunique.interop import from_datasketches, from_table, to_datasketches, to_table
from support import needs

# Of the rows (1, 2), (2, 3) and (1, 5).
HEADER = "02030901000ACC93 0200000000000000"
SPARK_DOUBLE = f"{HEADER} 15F97DCBBD86A105 0000000000001C40 00 C397FC1281709D1E 0000000000000840 00"
SPARK_INTEGER_MAX = f"{HEADER} 15F97DCBBD86A105 05000000 02 C397FC1281709D1E 03000000 02"
JAVA_EMPTY = "01030901000ECC93"
JAVA_SINGLE = "01030901000ACC93 15F97DCBBD86A105 0000000000000040 00"


@pytest.mark.parametrize(
    ("text", "items", "values"),
    [(SPARK_DOUBLE, [1, 2, 1], [2, 3, 5]), (JAVA_EMPTY, [], []), (JAVA_SINGLE, [1], [2])],
)
def test_images_in_both_directions(text, items, values):
    ours, theirs = nu.TupleSketch().update(items, values), bytes.fromhex(text)
    assert to_datasketches(ours, summary="double") == theirs
    loaded = from_datasketches(theirs, summary="double")
    assert loaded.to_sketch() == ours.to_sketch()
    assert loaded.sample()["sum"].tolist() == ours.sample()["sum"].tolist()
    assert loaded.sum().interval() == ours.sum().interval()


def test_what_is_refused():
    double, sketch = bytes.fromhex(SPARK_DOUBLE), nu.TupleSketch(places=1).update([1], [2.5])
    for call, message in [
        (lambda: from_datasketches(double), "pass summary="),
        (lambda: from_datasketches(double, summary="integer"), "another summary="),
        (lambda: from_datasketches(double[:-1], summary="double"), "damaged"),
        (lambda: from_datasketches(double, summary="double", seed=1), "seed"),
        (lambda: from_datasketches(SPARK_INTEGER_MAX, summary="integer"), "mode sum, got max"),
        (lambda: from_datasketches(to_datasketches(nu.MinCount()), summary="double"), "family 3"),
        (lambda: to_datasketches(sketch), "expected summary to be one of"),
        (lambda: to_datasketches(sketch, summary="integer"), "whole sums that fit 32 bits"),
        (lambda: to_datasketches(nu.TupleSketch().update([1], [2**31]), summary="integer"), "32"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def exchanged(sketch, **options):
    return from_datasketches(to_datasketches(sketch, summary="double"), summary="double", **options)


def test_an_imported_sketch_has_no_rows_and_no_totals():
    ids = np.arange(50_000)
    own = nu.TupleSketch(500, 2).update(ids, ids % 1000 / 100)
    loaded = exchanged(own, k=500)
    for sketch in (loaded, nu.from_bytes(loaded.to_bytes()), own | loaded):
        for question in (sketch.rows, lambda x=sketch: x.having(min_rows=2), (sketch & own).rows):
            with pytest.raises(ValueError, match="keeps no row counts"):
                question()
        assert list(sketch.sample()) == ["sum"]
    low, high = loaded.sum().interval(0.9999)
    assert 0 < low < own.sum().estimate() < high < 2 * own.sum().estimate()
    assert loaded.having(min_sum=5).to_sketch() == own.having(min_sum=5).to_sketch()
    assert (own & loaded).rows().estimate() == 50_000


def test_places_are_the_fewest_that_keep_the_sums():
    sketches = [nu.TupleSketch(places=8).update([1], [x]) for x in (7, 0.25, 0.12345678)]
    assert [exchanged(x).places for x in sketches[:2]] == [0, 2]
    for sketch, places in [(sketches[2], None), (sketches[1], 1)]:
        with pytest.warns(nu.InputWarning, match=f"rounded to {places or 6} decimal"):
            exchanged(sketch, places=places)


def test_tables():
    table = nu.SketchTable(nu.TupleSketch(places=2))
    table.update({"shop": list("abb")}, [1, 1, 2], values=[3, 0.25, 1])
    images = to_table(table, "datasketches", summary="double")
    loaded = from_table(images, "datasketches", summary="double")
    assert loaded.template == table.template
    assert loaded.sum().estimates().tolist() == [3, 1.25]
    with pytest.raises(ValueError, match="keeps no row counts"):
        loaded.rows()


@pytest.mark.parametrize("n", [0, 1, 200, 30_000])
@pytest.mark.parametrize("summary", ["double", "integer"])
def test_the_python_package_in_both_directions(summary, n):
    needs("datasketches")
    import datasketches as ds

    serde = ds.PyDoublesSerDe() if summary == "double" else ds.PyIntsSerDe()
    users = np.arange(2 * n) % max(n, 1)
    values = users % 9 / 4 if summary == "double" else users % 9 - 2
    theirs = ds.update_tuple_sketch(ds.AccumulatorPolicy(), lg_k=9)
    for user, value in zip(users.tolist(), values.tolist(), strict=True):
        theirs.update(user, value)
    ours = nu.TupleSketch(400, 2).update(users, values)

    loaded = from_datasketches(theirs.compact().serialize(serde), summary=summary, k=400, places=2)
    assert loaded.to_sketch() == ours.to_sketch()
    assert np.array_equal(loaded.sample()["sum"], ours.sample()["sum"])

    image = to_datasketches(ours, summary=summary, mode=False)
    read = ds.compact_tuple_sketch.deserialize(image, serde)
    assert dict(read) == dict(zip(ours.registers.tolist(), ours.sample()["sum"], strict=True))
    assert read.get_estimate() == pytest.approx(ours.estimate())
