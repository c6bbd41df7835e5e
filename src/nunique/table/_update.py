"""The two ways in which rows reach a table, each of which changes it wholly or not at all.

A short update goes straight in, as one call that the core can undo. A long one fills contents of
its own, on any number of threads and with no lock held, and those are then merged in.
"""

from collections.abc import Iterable, Iterator, Sequence

from nunique._columns.types import KeyType
from nunique._core._native import Column, State
from nunique.table._contents import Contents, widen_to_columns

Batch = Sequence[Column]

# Up to this many rows, an update is too short for a second thread, and small enough to undo.
SHORT_UPDATE_ROWS = 1 << 20


def ingest_in_place(
    contents: Contents, names: Sequence[str], batches: Sequence[Batch], *, dropna: bool
) -> bool:
    """Add batches whose keys have these names, or return False if a key's type might change."""
    types = [KeyType()] * len(names)
    for batch, previous in zip(batches, [(), *batches], strict=False):
        types = widen_to_columns(names, types, batch, previous)
    order = [names.index(name) for name in contents.names]
    if not all(contents.keeps_type(key, types[at]) for key, at in enumerate(order)):
        return False
    in_order = [[*(batch[at] for at in order), *batch[len(names) :]] for batch in batches]
    contents.groups.ingest_atomically(in_order, dropna=dropna)
    return True


def ingest_apart(
    template: State,
    names: Sequence[str],
    batches: Iterable[Batch],
    *,
    dropna: bool,
    threads: int | None,
) -> Contents:
    """Return new contents that hold these batches."""
    added = Contents(template, names)
    added.groups.ingest(_noting_types(added, batches), dropna=dropna, threads=threads)
    return added


def _noting_types(contents: Contents, batches: Iterable[Batch]) -> Iterator[Batch]:
    previous: Batch = ()
    for batch in batches:
        contents.note_types(batch, previous)
        yield batch
        previous = batch
