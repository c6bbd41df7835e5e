"""A Dask DataFrame, counted where it lies."""

from functools import partial
from typing import Any

from nunique._extras import require
from nunique._scan.counter import Counter
from nunique._scan.partials import count_partition, gathered, in_a_tree, merge_partials
from nunique._scan.projection import wanted_columns
from nunique._scan.pushdown import expression, pushed, types_in
from nunique._scan.query import Query
from nunique._scan.sink import NewSink


def count_dask_frame(frame: Any, query: Query, new_sink: NewSink, executor: Any) -> Counter:
    delayed = require("dask", extra="dask").delayed
    parts = [
        delayed(partial(count_partition, query, new_sink, number))(part)
        for number, part in enumerate(_narrowed(frame, query).to_delayed())
    ]
    return gathered([in_a_tree(parts, delayed(merge_partials)).compute(scheduler=executor)])


def _narrowed(frame: Any, query: Query) -> Any:
    """Return only the columns and the rows that the query needs."""
    labels = {str(label): label for label in frame.columns}
    names = wanted_columns(query, list(labels))
    frame = frame[[labels[name] for name in names]]
    if not query.where:
        return frame
    empty = require("dask.dataframe.utils", extra="dask").make_meta(frame)
    types = types_in(require("pyarrow", extra="dask").Schema.from_pandas(empty))
    if conditions := list(pushed(query, names, types)):
        return frame[expression(conditions, lambda x: frame[labels[x]])]
    return frame
