"""Columns that are chunked differently, brought into step."""

from collections.abc import Iterator, Sequence

from nunique._columns.types import STRUCT
from nunique._columns.views import rows_of
from nunique._core._native import Column
from nunique._core.codes import Layout


def align(labels: Sequence[str], streams: Sequence[Iterator[Column]]) -> Iterator[list[Column]]:
    """Yield lists of equally long columns, one from each stream."""
    heads: list[Column | None] = [None] * len(streams)
    rows = 0
    while True:
        heads = [
            head or _next_chunk(label, stream)
            for head, label, stream in zip(heads, labels, streams, strict=True)
        ]
        live = [head for head in heads if head]
        if not live:
            return
        if len(live) < len(heads):
            short, long = labels[heads.index(None)], labels[heads.index(live[0])]
            raise ValueError(
                f"expected columns of one length, but {short} has {rows} rows and {long} has more"
            )
        size = min(map(len, live))
        yield [head.slice(0, size) for head in live]
        heads = [head.slice(size, len(head)) for head in live]
        rows += size


def _next_chunk(label: str, stream: Iterator[Column]) -> Column | None:
    try:
        return next(filter(None, stream), None)
    except (TypeError, ValueError) as error:
        if type(error) in (TypeError, ValueError):
            error.args = (f"{label}, {error}",)
        raise


def read_rows(
    names: Sequence[object], fields: Sequence[Iterator[Column]], length: int
) -> Iterator[Column]:
    """Join columns as the fields of rows. `length` is needed only when there are none."""
    if not fields:
        yield Column(Layout.ROWS, length, STRUCT.format)
    for columns in align([f"column {name!r}" for name in names], fields):
        yield rows_of(columns, names)
