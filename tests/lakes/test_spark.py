"""Frames of a real, local Spark. Run with `make test-spark`."""

import datetime as dt
from decimal import Decimal
from functools import partial, reduce

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu
import nunique.spark
from conditions import CONDITIONS, EQUALITIES, TABLE
from nunique._scan.spark import narrowed_frame
from nunique._scanning import query_of
from purchases import DAILY, EVENTS, QUESTIONS, FatalSink, assert_answers_alike, rows_read

pytestmark = pytest.mark.spark


@pytest.fixture(scope="module")
def events(spark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    for at in range(3):
        pq.write_table(EVENTS[at * 2000 :][:2000], folder / f"{at}.parquet")
    spark.conf.set("spark.sql.session.timeZone", "UTC")
    return spark.read.parquet(str(folder))


def collected(frame):
    return nu.SketchTable.from_arrow(frame.toArrow())


def test_a_frame_answers_as_one_pass(events):
    assert_answers_alike(events)


@pytest.fixture
def in_new_york(spark, events):
    spark.conf.set("spark.sql.session.timeZone", "America/New_York")
    yield
    spark.conf.set("spark.sql.session.timeZone", "UTC")


def test_extend_in_a_session_of_another_zone(events, in_new_york):
    daily = nu.scan(EVENTS[:9], **DAILY).extend(events)
    assert daily == (local := nu.scan(EVENTS, **DAILY))
    assert daily.recipe == local.recipe


@pytest.mark.parametrize("step", ["push", "merge"])
def test_a_killed_worker_changes_nothing(events, tmp_path, step):
    sink = partial(FatalSink, step, mark := tmp_path / "died")
    assert rows_read(events.repartition(12), sink=sink) == len(EVENTS)
    assert mark.exists()


def test_an_error_arrives_whole_with_its_partition_and_row(spark):
    ids = spark.range(0, 40, 1, 4).selectExpr("if(id = 23, 'x', string(id)) as id")
    with pytest.raises(ValueError, match=r"^partition 2: row 3: column 'id'.*'x'"):
        nu.scan(ids, "id", types={"id": "int"})
    with pytest.raises(ValueError, match="no column 'colour'"):
        nu.scan(ids, "id", where={"colour": "red"})


def test_spark_s_own_failure_is_an_error(spark):
    with pytest.raises(Exception, match="DIVIDE_BY_ZERO"):
        nu.scan(spark.range(0, 40_000, 1, 2).selectExpr("1 / (id - 35000) as x"), "x")


def test_a_warning_is_given_here_once(spark):
    floats = spark.range(0, 40, 1, 4).selectExpr("double(id + 1) * pow(2, 60) as id")
    with pytest.warns(nu.InputWarning, match="float") as caught:
        nu.scan(floats, "id")
    assert [x.filename for x in caught if x.category is nu.InputWarning] == [__file__]


def test_spark_drops_no_row_that_meets_a_condition(spark):
    frame, parts = spark.createDataFrame(TABLE), []
    for at, condition in enumerate(CONDITIONS):
        query, _ = query_of("id", None, None, None, None, where=[condition], tz="Asia/Tokyo")
        parts.append(narrowed_frame(frame, query).selectExpr("id", f"{at} as at"))
    given = reduce(lambda a, b: a.union(b), parts).collect()
    for at, condition in enumerate(CONDITIONS):
        wanted = set(nu.scan(TABLE, "id", by="id", where=[condition], tz="Asia/Tokyo"))
        assert wanted <= (ids := {row.id for row in given if row.at == at}), condition
        assert condition not in EQUALITIES or wanted == ids


def test_a_name_with_a_dot_and_a_time_in_the_session_s_zone(spark, in_new_york):
    frame, where = spark.createDataFrame(TABLE), [("zoned", "<", "2024-03-31T23:00")]
    expected = nu.scan(TABLE, "a.b", where=where, tz="America/New_York")
    assert nu.scan(frame, "a.b", where=where) == expected


def test_sketch_stays_in_the_cluster_and_is_read_once_written(events, tmp_path):
    lazy = nunique.spark.sketch(events, **DAILY)
    assert lazy.columns == ["country", "ts", "sketch"]
    lazy.write.parquet(str(tmp_path / "daily"))
    assert nu.SketchTable.from_parquet(tmp_path / "daily") == (local := nu.scan(EVENTS, **DAILY))
    assert pq.read_table(tmp_path / "daily").num_rows == len(local)


def test_sketch_with_no_keys_with_weights_and_with_no_rows(events):
    (row,) = nunique.spark.sketch(events, "user").collect()
    assert nu.from_bytes(row.sketch) == nu.scan(EVENTS, "user")
    weighted = QUESTIONS["weighted"]
    assert collected(nunique.spark.sketch(events, **weighted)) == nu.scan(EVENTS, **weighted)
    assert nunique.spark.sketch(events, **QUESTIONS["nothing"]).count() == 0


def test_sketch_tells_spark_the_type_of_each_key(spark):
    from pyspark.sql.pandas.types import from_arrow_schema

    keys = {
        "flag": [True, None], "small": pa.array([1, 2], pa.int8()),
        "real": pa.array([0.1, 2], pa.float32()),
        "money": [Decimal("1.25"), None], "image": [b"\xff", b""], "span": [dt.timedelta(1), None],
        "local": [dt.datetime(2024, 3, 31, 2, 30), None], "day": [dt.date(2024, 2, 29), None],
        "iso": ["2024-02-29T23:30", None], "digits": ["007", "8"], "tags": [["a", "b"], ["a"]],
        "nested": [{"k": 1}, {"k": 2}], "step": [17, 25], "id": [1, 2],
    }  # fmt: skip
    question = {
        "by": [name.replace("nested", "nested.k") for name in keys],
        "every": {"day": "1mo", "iso": "1h", "step": 10},
        "types": {"digits": "int"},
    }
    rows = pa.table(keys)
    schema = from_arrow_schema(rows.schema, prefer_timestamp_ntz=True)
    got = collected(nunique.spark.sketch(spark.createDataFrame(rows, schema), "id", **question))
    assert got == nu.scan(rows, "id", **question)


def test_sql_merges_and_estimates_a_stored_table(spark, tmp_path):
    in_nanoseconds = EVENTS.set_column(2, "ts", EVENTS["ts"].cast(pa.timestamp("ns")))
    daily = nu.scan(in_nanoseconds, "user", by=["event", "ts"], every={"ts": "1d"})
    daily.to_parquet(tmp_path / "daily.parquet")
    nunique.spark.register(spark)
    rows = spark.sql(
        """select event, nu_merge(sketch), nu_estimate(nu_merge(sketch))
           from (select event, sketch from {daily} union all values ('none', null), ('view', null))
           group by event""",
        daily=spark.read.parquet(str(tmp_path / "daily.parquet")),
    ).collect()
    expected = {key: (x.to_bytes(), x.estimate()) for key, x in daily.rollup("event").items()}
    assert {key: tuple(rest) for key, *rest in rows} == expected | {"none": (None, None)}
