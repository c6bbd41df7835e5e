"""Each SQL function against its Python twin, and its errors."""

import math
import random
from decimal import Decimal

import pytest

import nunique as nu
from support import TESTS, reseal

duckdb = pytest.importorskip("duckdb")


def select(con, expression, *arguments):
    """Evaluate an expression, whose $1 and $2 may be sketches."""
    values = [x.to_bytes() if isinstance(x, nu.Sketch) else x for x in arguments]
    ((result,),) = con.execute(f"SELECT {expression}", values).fetchall()
    return result


def assert_refused(con, message, expression, *arguments):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        select(con, expression, *arguments)
    assert select(con, "nu_count(i) FROM range(5) AS r(i)") == 5


def test_templates(con, native_kind):
    function, size = f"nu_{native_kind.cls.__name__.lower()}", native_kind.sizes[0]
    assert select(con, f"{function}({size})") == native_kind.make(size).to_bytes()
    assert select(con, f"{function}(NULL)") is None
    for bad in (2, -1, 2**32 + 1):
        with pytest.raises(ValueError, match="expected") as in_python:
            native_kind.cls(bad)
        assert_refused(con, f"{function}: {in_python.value}", f"{function}({bad})")


def test_default_templates(con):
    assert select(con, "nu_sketch(1)") == nu.HyperLogLog().update([1]).to_bytes()
    assert select(con, "nu_weighted_sketch(1, 2)") == nu.ExpSketch().update([1], [2]).to_bytes()
    assert select(con, "nu_count(i) FROM range(99999) AS r(i)") == nu.count(range(99_999))


def test_only_the_settings_of_a_template_are_used(con):
    template = nu.UltraLogLog(8, seed=7).update(range(5000)).to_bytes(compress=True)
    expected = nu.UltraLogLog(8, seed=7).update(["a"]).to_bytes()
    assert select(con, "nu_sketch('a', $1)", template) == expected
    # Unequal bytes with equal settings are one template.
    both = "nu_sketch('a', t) FROM unnest([$1, $2, $1]) AS u(t)"
    assert select(con, both, template, nu.UltraLogLog(8, seed=7)) == expected


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("INTEGER", [3, 0, None, 7]),
        ("HUGEINT", [2**100, 1, None, 0]),
        ("DOUBLE", [0.1, math.nan, None, 1e300]),
        ("DECIMAL(4, 2)", [Decimal("0.10"), Decimal("2.5"), None, Decimal(0)]),
    ],
)
def test_weights(con, name, weights):
    items = ["a", "b", "c", None]
    rows = f"(SELECT unnest($1) AS x, unnest($2::{name}[]) AS w)"
    got = select(con, f"nu_weighted_sketch(x, w) FROM {rows}", items, weights)
    assert got == nu.ExpSketch().update(items, weights).to_bytes()


@pytest.mark.parametrize("count", [0, 10, 20_000])
def test_estimates_and_intervals(con, kind, count):
    sketch = kind.of(range(count))
    assert select(con, "nu_estimate($1)", sketch.to_bytes(compress=True)) == sketch.estimate()
    for extra, confidence in [("", 0.95), (", 0.5", 0.5)]:
        low, high = sketch.interval(confidence)
        assert select(con, f"nu_interval($1{extra})", sketch) == {"low": low, "high": high}


@pytest.mark.parametrize("count", [10, 20_000])
def test_ratios(con, kind, count):
    a, b = kind.of(range(count // 2)), kind.of(range(count), kind.sizes[2])
    if kind.cls is nu.LinearCounter:
        with pytest.raises(duckdb.Error, match="nu_ratio: LinearCounter can answer only unions"):
            select(con, "nu_ratio($1, $2)", a, b)
        return
    for extra, confidence in [("", 0.95), (", 0.5", 0.5)]:
        low, high = (a / b).interval(confidence)
        expected = {"estimate": (a / b).estimate(), "low": low, "high": high}
        assert select(con, f"nu_ratio($1, $2{extra})", a, b) == expected
    assert math.isnan(select(con, "nu_ratio($1, $2).high", a, kind.make()))
    nulls = "nu_ratio(s, t).high FROM (VALUES ($1, NULL), ($1, $1)) v(s, t)"
    assert con.execute(f"SELECT {nulls}", [a.to_bytes()]).fetchall()[0] == (None,)


@pytest.mark.parametrize("count", [10, 20_000])
def test_intersections_and_differences_are_sketches(con, count):
    a, b = nu.MinCount(64).update(range(count)), nu.MinCount().update(range(count // 2, 2 * count))
    assert select(con, "nu_intersection($1, $2)", a, b) == (a & b).to_sketch().to_bytes()
    assert select(con, "nu_difference($1, $2)", a, b) == (a - b).to_sketch().to_bytes()


def test_a_saturated_sketch_has_no_upper_bound(con):
    full = nu.LinearCounter(8).update(range(1000))
    assert select(con, "nu_interval($1).high", full) == math.inf


def test_unions_have_the_smaller_size(con, kind):
    a, b = kind.of(range(3000), kind.sizes[2]), kind.of(range(2990, 3010), kind.sizes[0])
    for expression in ("nu_union($1, $2)", "nu_merge(s) FROM unnest([$1, NULL, $2]) AS u(s)"):
        assert select(con, expression, a, b) == (a | b).to_bytes()
        assert select(con, expression, b, a) == (a | b).to_bytes()


def test_nulls(con):
    a, b = nu.MinCount().update([1]), nu.MinCount().update([2, 3])
    query = """
        SELECT nu_union(s, t), nu_estimate(s), nu_interval(s), nu_interval(s, c).low
        FROM (VALUES ($1, $2, 0.5), ($1, NULL, NULL), (NULL, $2, 0.5), (NULL, NULL, 0.5)) v(s, t, c)
    """
    one = {"low": 1, "high": 1}
    assert con.execute(query, [a.to_bytes(), b.to_bytes()]).fetchall() == [
        ((a | b).to_bytes(), 1, one, 1),
        (a.to_bytes(), 1, one, None),
        (b.to_bytes(), None, None, None),
        (None, None, None, None),
    ]
    assert select(con, "nu_union(NULL, $1)", a) == a.to_bytes()
    assert select(con, "nu_merge(NULL)") is None
    assert select(con, "nu_sketch(NULL)") == nu.HyperLogLog().to_bytes()
    assert select(con, "nu_sketch(1) WHERE false") is None


def test_golden_files_pass_through(con):
    paths = [x for x in (TESTS / "golden" / "v1").iterdir() if x.read_bytes()[:4] == b"\x8dNUQ"]
    assert len(paths) > 20
    for path in paths:
        image = path.read_bytes()
        assert select(con, "nu_merge($1)", image) == nu.from_bytes(image).to_bytes()


@pytest.mark.parametrize(
    ("message", "expression"),
    [
        ("nu_sketch: expected a sketch as the template, got NULL", "nu_sketch(1, NULL)"),
        ("got HyperLogLog; .* nu_difference_estimate", "nu_difference(nu_sketch(1), nu_sketch(1))"),
        ("of one kind", "nu_intersection(nu_mincount(9), nu_sketch(1))"),
        ("of one kind", "nu_ratio(nu_mincount(9), nu_sketch(1))"),
        ("nu_ratio: expected 0 < confidence < 1", "nu_ratio(nu_sketch(1), nu_sketch(1), 95)"),
        ("template, got NULL", "nu_sketch(i, if(i < 9, nu_mincount(9), NULL)) FROM range(10) r(i)"),
        ("of ExpSketch; use nu_weighted_sketch", "nu_sketch(1, nu_expsketch(9))"),
        ("of MinCount; use nu_sketch", "nu_weighted_sketch(1, 1, nu_mincount(9))"),
        ("same template in all", "nu_sketch(i, nu_hyperloglog(9 + i % 2)) FROM range(9) r(i)"),
        ("same template", "nu_sketch(i, nu_mincount(9 + i // 200000)) FROM range(300000) r(i)"),
        (
            "same template",
            "nu_sketch(i, nu_mincount(9 + i // 16)) OVER (ORDER BY i ROWS 99 PRECEDING) "
            "FROM range(64) r(i) QUALIFY i = 63",
        ),
        ("finite and not negative", "nu_weighted_sketch(1, -1)"),
        ("finite and not", "nu_weighted_sketch(i, 1 / (8 - i)) FROM range(9) r(i) GROUP BY i % 2"),
        ("expected a number as the weight", "nu_weighted_sketch(1, 'heavy')"),
        ("expected 0 < confidence < 1, got 95", "nu_interval(nu_mincount(9), 95)"),
        ("expected 0 < confidence < 1, got 0", "nu_interval(nu_mincount(9), 0)"),
        ("expected 0 < confidence < 1", "nu_interval(nu_mincount(9), 'nan'::DOUBLE)"),
        ("nu_estimate: .* too short to be a sketch", "nu_estimate(''::BLOB)"),
        ("nu_merge: .* does not start as a nunique sketch", "nu_merge('some other bytes'::BLOB)"),
    ],
)
def test_bad_arguments(con, message, expression):
    assert_refused(con, message, expression)


def test_values_that_a_scheme_refuses(con):
    redis, int4 = (nu.HyperLogLog(scheme=name) for name in ("redis", "postgres-int4"))
    assert_refused(con, "whole numbers for scheme 'redis'", "nu_sketch(0.5, $1)", redis)
    assert_refused(con, "scheme 'postgres-int4' can hold", "nu_sketch(9999999999, $1)", int4)


@pytest.mark.parametrize(
    "expression", ["nu_union($1, $2)", "nu_merge(s) FROM unnest([$1, $2]) u(s)"]
)
@pytest.mark.parametrize(
    ("message", "a", "b"),
    [
        ("of one kind, got .*MinCount", nu.HyperLogLog(), nu.MinCount()),
        ("one seed, got .*4294967295", nu.MinCount(), nu.MinCount(seed=2**32 - 1)),
        ("one scheme, got .*'redis'", nu.HyperLogLog(), nu.HyperLogLog(scheme="redis")),
        ("smaller m divides the larger, got .*15", nu.LinearCounter(10), nu.LinearCounter(15)),
    ],
    ids=["kind", "seed", "scheme", "size"],
)
def test_sketches_that_cannot_merge(con, expression, message, a, b):
    assert_refused(con, message, expression, a, b)


def test_damaged_sketches_are_refused_as_in_python(con, kind):
    rng, images = random.Random(1), []
    for count in (5, 5000):
        for compress in (False, True):
            image = kind.of(range(count), kind.sizes[0]).to_bytes(compress=compress)
            for _ in range(10):
                damaged = bytearray(image)
                damaged[rng.randrange(len(image))] ^= 1 << rng.randrange(8)
                cut = image[: rng.randrange(5, len(image))]
                images += [bytes(damaged), reseal(damaged), cut, reseal(cut)]

    def in_python(image):
        try:
            return (nu.from_bytes(image) | nu.from_bytes(image)).to_bytes()
        except nu.CorruptSketch:
            return None

    got = select(con, "list_transform($1, lambda s: try(nu_union(s, s)))", images)
    assert got == [in_python(image) for image in images]


def test_a_failure_among_many_groups_and_threads(con):
    con.execute("CREATE TEMP TABLE t AS FROM range(300000) AS r(i)")
    sketch = "if(i = 250000, 'damaged'::BLOB, nu_mincount(9))"
    assert_refused(con, "too short", f"nu_merge({sketch}) FROM t GROUP BY hash(i % 5000)")
    assert_refused(con, "too short", f"nu_sketch(i, {sketch}) OVER (PARTITION BY i % 9) FROM t")


COMPARISONS = {
    "nu_intersection_estimate": lambda a, b: (a & b).estimate(),
    "nu_difference_estimate": lambda a, b: (a - b).estimate(),
    "nu_jaccard": nu.jaccard,
}


@pytest.mark.parametrize("function", COMPARISONS)
@pytest.mark.parametrize("count", [0, 12, 9000])
def test_comparisons(con, native_kind, function, count):
    a = native_kind.of(range(count))
    b = native_kind.of(range(count // 3, 2 * count), native_kind.sizes[2])
    assert select(con, f"{function}($1, NULL)", a) is None
    if native_kind.cls is nu.LinearCounter:
        assert_refused(con, "LinearCounter can answer only unions", f"{function}($1, $2)", a, b)
        return
    assert select(con, f"{function}($1, $2)", a, b) == COMPARISONS[function](a, b)
    assert_refused(con, "seed", f"{function}($1, $2)", a, native_kind.make(seed=1))


def test_a_template_that_changes_after_a_long_run(con):
    template = "if(i < 300000, nu_ultraloglog(16), nu_mincount(9))"
    assert_refused(con, "same template", f"nu_sketch(i, {template}) FROM range(600000) AS r(i)")
