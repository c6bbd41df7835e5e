"""A Spark DataFrame, counted where it lies. Its rows go by Arrow: pandas would round integers."""

import pickle
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

from nunique._scan.counter import Counter
from nunique._scan.partials import FAN_IN, count_partition, gathered, merge_partials
from nunique._scan.projection import wanted_columns
from nunique._scan.pushdown import expression, pushed, types_in
from nunique._scan.query import Query
from nunique._scan.sink import NewSink

# A task gives one row. Bad input is a result, so that it arrives whole and is not tried again.
_RESULT = "task int, partial binary, error binary"


def arrow_schema(frame: Any) -> Any:
    return frame.limit(0).toArrow().schema


def narrowed_frame(frame: Any, query: Query) -> Any:
    """Return only the columns and the rows that the query needs."""
    frame = frame.select(*map(_column_named, wanted_columns(query, frame.columns)))
    if not query.where:
        return frame
    # Without `tz`, a time is in the session's zone, which Spark may spell in a way of its own.
    types = {x: own for x, own in types_in(arrow_schema(frame)).items() if query.tz or not own.zone}
    conditions = pushed(query, frame.columns, types)
    # Spark would take a value with no zone to be in this machine's.
    kept = [x for x in conditions if x.type.name != "timestamp" or x.type.zone]
    return frame.filter(expression(kept, _column_named)) if kept else frame


def _column_named(name: str) -> Any:
    from pyspark.sql.functions import col

    return col("`" + name.replace("`", "``") + "`")


def map_batches(frame: Any, function: Callable[[Iterator[Any]], Iterator[Any]], schema: str) -> Any:
    """As `mapInArrow`, which would take a dot in a column's name for a step into a struct."""
    names = frame.columns
    plain = frame.toDF(*(f"c{at}" for at in range(len(names))))
    return plain.mapInArrow(
        lambda batches: function(x.rename_columns(names) for x in batches), schema
    )


def _partition_number() -> int:
    from pyspark import TaskContext

    context = TaskContext.get()
    return context.partitionId() if context else 0


def count_spark_frame(frame: Any, query: Query, new_sink: NewSink) -> Counter:
    """Merge in two rounds, of which Spark sizes the first by the bytes that there are.

    To ask a frame for its number of partitions would run its shuffles, and Spark Connect cannot.
    """
    partials = map_batches(narrowed_frame(frame, query), partial(_count, query, new_sink), _RESULT)
    # By a hash, a partial goes to the same place however often its task is run.
    partials = partials.repartition("task").mapInArrow(_merge, _RESULT)
    rows = partials.repartition(FAN_IN, "task").mapInArrow(_merge, _RESULT).collect()
    return gathered(map(_partial_in, rows)) if rows else Counter(query, new_sink, 1)


def _count(query: Query, new_sink: NewSink, batches: Iterator[Any]) -> Iterator[Any]:
    return _as_row(partial(count_partition, query, new_sink, _partition_number()), batches)


def _merge(batches: Iterator[Any]) -> Iterator[Any]:
    rows = (row for batch in batches for row in batch.to_pylist())
    return _as_row(merge_partials, map(_partial_in, rows))


def _partial_in(row: Any) -> bytes:
    if row["error"] is not None:
        raise pickle.loads(row["error"])
    return bytes(row["partial"])


def _as_row(task: Callable[[Iterator[Any]], bytes], inputs: Iterator[Any]) -> Iterator[Any]:
    """Run a task, unless it has no inputs."""
    import pyarrow as pa

    row: dict[str, Any] = {"task": _partition_number(), "partial": None, "error": None}
    try:
        if (first := next(inputs, None)) is None:
            return
        row["partial"] = task(chain([first], inputs))
    except (TypeError, ValueError) as error:
        row["error"] = pickle.dumps(error)
    schema = pa.schema({"task": pa.int32(), "partial": pa.binary(), "error": pa.binary()})
    yield pa.RecordBatch.from_pylist([row], schema)
