"""The public methods of SketchTable. The work is done in the packages beside this module."""

from collections.abc import Callable, ItemsView, Iterator, KeysView, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, Self

import numpy as np

from nunique._columns import read_together
from nunique._columns.dictionary import Codes
from nunique._columns.frames import named_columns
from nunique._columns.inference import as_example, loose_types
from nunique._columns.values import as_dict_key
from nunique._core._native import Groups, Lock, add_row, take_batches
from nunique._core.identity import is_instance
from nunique._core.kinds import traits_of
from nunique._errors import IncompatibleSketches, warn_saturated
from nunique._filesystem import Path, Paths, StorageOptions, locate
from nunique._filesystem.record import FileRecord
from nunique._scan.conditions import conditions_of
from nunique._threads import check_threads
from nunique.sketches._base import Sketch, check_weights, empty_like
from nunique.table._answers import Floats
from nunique.table._comparing.methods import Comparable
from nunique.table._comparing.operators import Side
from nunique.table._contents import Contents
from nunique.table._keys.conditions import matching
from nunique.table._keys.times import in_common
from nunique.table._mismatches import note_update, recipe_of_merge, warn_of_mismatch
from nunique.table._recipe import UNKNOWN
from nunique.table._reshaping.assign import assign
from nunique.table._reshaping.steps import shift, truncate
from nunique.table._reshaping.windows import NO_START, roll
from nunique.table._sinks import TableSink
from nunique.table._storage import pickles
from nunique.table._storage.arrow import check_key_names, from_arrow

# Up to this many rows, an update goes straight in, as one call that the core can undo. A longer one
# fills contents of its own, on threads and with no lock held, and those are then merged in.
_SHORT_UPDATE_ROWS = 1 << 20


class SketchTable(Comparable):
    """One sketch for each key, all like the template. Groups come in the order of their keys.

    Parameters
    ----------
    template
        A sketch of any kind. Only its settings are used.
    keys
        The names of the keys, which `add` needs. Otherwise the first update or merge names them.

    Examples
    --------
    >>> visits = nu.SketchTable(nu.HyperLogLog(12))
    >>> visits.update({"country": ["DE", "FR", "DE"]}, ["ann", "bo", "cy"])
    <SketchTable of HyperLogLog(p=12): 2 groups>
    country  estimate
    DE              2
    FR              1
    """

    __module__ = "nunique"  # Pickles must find it by its public name.

    # As the items of an update a table is its keys, although it is an Arrow stream too.
    _is_read_by_iterating = True

    def __init__(self, template: Sketch, keys: str | Sequence[str] = ()) -> None:
        names = [keys] if isinstance(keys, str) else list(keys)
        check_key_names(names)
        self._hold(Contents(empty_like(template), names))

    def _hold(self, contents: Contents) -> None:
        self._live = contents
        self._lock = Lock()

    @property
    def _contents(self) -> Contents:
        """The contents, fit to be listed. `_live` may have holes, where groups were removed."""
        self._live.groups.compact()
        return self._live

    @classmethod
    def _holding(cls, contents: Contents) -> Self:
        table = cls.__new__(cls)
        table._hold(contents)
        return table

    @property
    def template(self) -> Any:
        """A new, empty sketch with the settings of the cells."""
        return self._live.template.copy()

    @property
    def recipe(self) -> dict[str, Any] | None:
        """How the table was made, as a read-only dict of plain JSON; or None if that is not known.

        It has the options of `scan` that affect the result, and each column's kind of value.
        """
        from nunique.table._storage.recipes import ReadOnlyDict, describe

        with self._lock:
            recipe, types = self._live.recipe, zip(self._live.names, self._live.types, strict=True)
        return None if recipe == UNKNOWN else ReadOnlyDict(describe(recipe, dict(types)))

    @property
    def _names(self) -> list[str]:
        """The names of the keys, without the sorting that `key_columns` does."""
        return list(self._live.names)

    @property
    def _has_keys(self) -> bool:
        """Whether the key columns are settled. The first update or merge settles them."""
        return bool(self._live.names or len(self))

    def update(
        self,
        keys: Any,
        items: Any,
        *,
        weights: Any = None,
        values: Any = None,
        dropna: bool = True,
        threads: int | None = None,
    ) -> Self:
        """Add each row's item to the sketch of its key, and return this table.

        If it fails, the table is as it was. An interrupt leaves it so, or else wholly updated.

        Parameters
        ----------
        keys
            One or more columns, as a dict or a data frame. A missing key is a group of its own.
        items, dropna, threads
            As for `HyperLogLog.update`.
        weights
            A numeric column, with an ExpSketch template. Each item keeps its largest weight.
        values
            A numeric column, with a TupleSketch template. Each item's values are added up.
        """
        check_threads(threads)
        template, named = self._live.template, _named_keys(keys)
        check_weights(template, weights, values)
        if not named:
            raise ValueError("expected at least one key column, got none")
        check_key_names(list(named))
        self._check_keys(list(named))
        sources = {f"key {name!r}": column for name, column in named.items()} | {"items": items}
        amounts = {"weights": weights, "values": values}
        sources |= {name: column for name, column in amounts.items() if column is not None}

        names, batches = list(named), read_together(sources)
        head, is_short = take_batches(batches, _SHORT_UPDATE_ROWS)
        item_types = loose_types(head[0][len(names)]) if head else ()
        if head and is_short:
            with self._lock:
                self._check_keys(names)
                before = self._live.recipe
                if self._has_keys and self._live.ingest(names, head, dropna=dropna):
                    note_update(self._live, before, item_types)
                    return self
        # An iterator of the list, which lets its batches go as soon as it has given the last.
        stream = chain(iter(head), batches)
        del head
        added = TableSink(template, names, dropna=dropna, threads=threads).count(stream)
        if not len(added.groups):
            added.note_empty(list(named.values()))
        with self._lock:
            before = self._live.recipe
            self._take_in(added, consume=True)
            note_update(self._live, before, item_types)
        return self

    def extend(
        self,
        source: Any,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        storage_options: StorageOptions = None,
        **options: Any,
    ) -> Self:
        """Count a source by the table's own recipe, and return this table.

        Files that the table has read, and that have not changed, are skipped. New columns are
        converted to the table's kinds of value. If it fails, the table is as it was. A table of
        TupleSketch refuses any file whose rows it may have counted already.

        Parameters
        ----------
        source, threads, progress, executor, storage_options
            As for `scan`.
        **options
            `types`, `missing_columns` and `scan`'s options for files, where this source must be
            read otherwise than the recipe says. They do not change the recipe.

        Examples
        --------
        >>> users = nu.scan({"user": [7, 8], "country": ["DE", "DE"]}, "user", by="country")
        >>> users.extend({"user": ["7", "9"], "country": ["DE", "DE"]}).estimates().round()
        array([3.])
        """
        from nunique._scan.run import Running
        from nunique._scan.sources import as_source
        from nunique.table._counting import count, extending_query

        source = as_source(source)
        with self._lock:
            query = extending_query(self._contents, source, options, self.extend)
            template, known = self.template, self._live.recipe.files
        running = Running(threads, progress, executor, storage_options)
        added = count(source, query, template, running, known)
        with self._lock:
            self._take_in(added, consume=True, known=known)
        return self

    def _check_keys(self, names: Sequence[str]) -> None:
        if self._has_keys and set(names) != set(self._live.names):
            raise ValueError(f"expected the keys {self._names}, got {list(names)}")

    def _take_in(self, source: Contents, *, consume: bool, known: FileRecord | None = None) -> None:
        """Merge at the smaller of the two sizes. Callers hold the lock.

        `known` is the record of this table that the source went on from.
        """
        self._check_keys(source.names)
        own = self._live
        common = own.template._common(source.template)
        if not self._has_keys:
            is_ready = consume and common == source.template
            self._live = source if is_ready else source.keeping(source.names, common)
            return
        # Whatever must be made anew takes the place of the old only once the merge has succeeded.
        if not traits_of(common).is_idempotent and own.recipe.counts_as(source.recipe):
            from nunique._filesystem.rereading import refuse_overlap

            refuse_overlap(own.recipe.files, source.recipe.files, known or {})
        own, source = in_common(own, source)
        warn_of_mismatch(own, source)
        recipe = recipe_of_merge(own, source)
        if common != own.template:
            own.groups.compact()
            own = own.keeping(own.names, common)
        own.merge(source, consume=consume, recipe=recipe)
        self._live = own

    add = add_row

    def _add_of_new_type(self, key: Any, item: Any, amounts: dict[str, Any]) -> None:
        """Take a row that `add` cannot. The caller holds the lock."""
        if not (names := self._names):
            raise ValueError("add needs the keys' names: pass keys=[...] to SketchTable")
        values = (key,) if len(names) == 1 else key
        if not isinstance(values, tuple) or len(values) != len(names):
            raise TypeError(f"expected a tuple with a value for each of {names}, got {key!r}")
        columns = {name: [value] for name, value in zip(names, values, strict=True)}
        self.update(columns, [item], **amounts)
        self._live.groups.trust(tuple(map(as_example, values, self._live.types)))

    def __ior__(self, other: "SketchTable") -> Self:
        if not isinstance(other, SketchTable):
            return NotImplemented
        self._merge(other, {})
        return self

    def _merge(self, other: "SketchTable", known: FileRecord) -> None:
        with self._lock.together_with(other._lock):
            ours, theirs = self.template, other.template
            try:
                common = ours._common(theirs)
            except IncompatibleSketches as error:
                raise IncompatibleSketches(
                    f"expected tables with one template, but for its size, got {ours._settings()} "
                    f"and {theirs._settings()}: {error}"
                ) from None
            names = [table._names for table in (self, other) if table._has_keys]
            if len(set(map(frozenset, names))) > 1:
                raise IncompatibleSketches(
                    f"expected tables with the same keys, got {names[0]} and {names[1]}"
                )
            if other._has_keys:
                is_doubled = other is self and not traits_of(ours).is_idempotent
                self._take_in(
                    (other.copy() if is_doubled else other)._contents,
                    consume=is_doubled,
                    known=known,
                )
            elif common != ours:
                self._live = self._contents.keeping(self._names, common)

    def __or__(self, other: "SketchTable") -> Self:
        return self.copy().__ior__(other) if isinstance(other, SketchTable) else NotImplemented

    def copy(self) -> Self:
        """Return an independent table of the same groups."""
        with self._lock:
            return self.rollup(*self._contents.names)

    __copy__ = copy

    def rollup(self, *keys: str | Sequence[str]) -> Self:
        """Return a new table with only these keys, merged over the others.

        With no keys it has the one group ``()``, or no group if this table is empty. `total` gives
        a sketch in both cases.
        """
        names = list(keys[0]) if len(keys) == 1 and isinstance(keys[0], list | tuple) else keys
        if not all(isinstance(name, str) for name in names):
            raise TypeError(f"expected names, as in rollup('country', 'day'), got {keys!r}")
        if len(set(names)) < len(names):
            raise ValueError(f"expected each key once, got {list(names)}")
        return self._derive(Contents.keeping, names)

    def _derive(self, function: Callable[..., Contents], *arguments: Any) -> Self:
        with self._lock:
            return self._holding(function(self._contents, *arguments))

    def total(self) -> Any:
        """Return one sketch of all the groups' items. It is empty if the table is."""
        merged = self.rollup()
        return merged[()] if len(merged) else merged.template

    def downsize(self, size: int) -> Self:
        """Return a new table of smaller sketches. `size` is as for the template's `downsize`."""
        return self._derive(Contents.keeping, self._names, self.template.downsize(size))

    def filter(self, mask: Any = None, /, **conditions: Any) -> Self:
        """Return a new table of the groups that meet every condition.

        Parameters
        ----------
        mask
            A boolean for each group, in the order of `key_columns`; or a list of conditions such as
            ``[("day", ">=", "2024-02-01")]``, as `scan` takes for `where`.
        **conditions
            By a key's name: a value, a list or set of values, or a function. That is given the
            key's distinct values as an ascending array, less the missing one, and returns booleans.

        Examples
        --------
        >>> visits.filter(country="DE", day=lambda days: days >= start)  # doctest: +SKIP
        """
        with self._lock:
            contents = self._contents
            return self._holding(contents.only(matching(contents, mask, conditions)))

    def discard(self, mask: Any = None, /, **conditions: Any) -> None:
        """Remove the groups that `filter` would keep, and give their memory back."""
        if mask is None and not conditions:
            raise TypeError("expected a mask or a condition, as in discard(country='DE')")
        with self._lock:
            contents = self._contents
            contents.groups.remove(matching(contents, mask, conditions))
            _tidy(contents.groups)

    def assign(self, /, **keys: Any) -> Self:
        """Return a new table with more keys, or with other values for some. Groups may merge.

        Each is an array in the order of `key_columns`, a function that makes one from that dict, or
        one value for every group.
        """
        return self._derive(assign, keys)

    def truncate(self, key: str, every: Any) -> Self:
        """Return a new table in which a key is rounded down to a step, and groups are merged.

        `every` is a length, as the window of `rolling` is. Steps count from 1970, or from 0, and
        weeks from a Monday.
        """
        return self._derive(truncate, key, every)

    def shift(self, key: str, by: Any) -> Self:
        """Return a new table in which each group is later by a length, which may be negative.

        A day that the new month lacks becomes its last. Groups that meet are merged.
        """
        return self._derive(shift, key, by)

    def rolling(self, key: str, window: Any, *, fill: Any = None) -> Self:
        """Return a new table in which each group is the union over the window that ends there.

        Parameters
        ----------
        key
            A key of numbers, of times, or of ISO 8601 text. Windows run along it, within the other
            keys.
        window
            The group at t takes in those after ``t - window``, up to t itself. On times it is
            a timedelta, or text such as "30s", "5m", "1h", "7d", "1w", "3mo" or "1y". Text in days
            or longer follows the calendar in the key's zone. An integer on dates is days.
        fill
            A step. Each series then gets a group at every step from the table's first value to its
            last, also where nothing happened.
        """
        return self._derive(roll, key, window, fill)

    def cumulative(self, key: str, *, fill: Any = None) -> Self:
        """Return `rolling` with a window that has no start: everything so far."""
        return self._derive(roll, key, NO_START, fill)

    def _side(self) -> Side:
        with self._lock:
            contents = self._contents
            # Text may turn out to be times, and groups may then merge, so it cannot be frozen yet.
            if any(key_type.family == "text" for key_type in contents.types):
                return Side(contents.keeping(contents.names))
            return Side(contents).frozen()

    def __len__(self) -> int:
        with self._lock:
            return len(self._live.groups) - self._live.groups.holes

    def __iter__(self) -> Iterator[Any]:
        with self._lock:
            rows = self._contents.view.rows()
        return (row[0] if len(row) == 1 else row for row in rows)

    def keys(self) -> KeysView[Any]:
        """Return a snapshot of the groups' keys, in order."""
        return dict.fromkeys(map(as_dict_key, self)).keys()

    def items(self) -> ItemsView[Any, Any]:
        """Return a snapshot of the groups' keys, in order, each with a copy of its sketch."""
        with self._lock:
            contents = self._contents
            kind = type(contents.template)
            cells = [contents.groups.cell(group, kind) for group in contents.view.order.tolist()]
            return dict(zip(self.keys(), cells, strict=True)).items()

    def _find(self, key: Any) -> int | None:
        width = len(self._live.names)
        if width == 1:
            return self._live.find([key])
        return self._live.find(key) if isinstance(key, tuple) and len(key) == width else None

    def __contains__(self, key: Any) -> bool:
        with self._lock:
            return self._find(key) is not None

    def __getitem__(self, key: Any) -> Any:
        """Return a copy of one group's sketch. With one key column, the key is a bare value."""
        with self._lock:
            if (group := self._find(key)) is None:
                raise KeyError(key)
            return self._live.groups.cell(group, type(self._live.template))

    def __delitem__(self, key: Any) -> None:
        with self._lock:
            if (group := self._find(key)) is None:
                raise KeyError(key)
            groups = self._live.groups
            groups.remove(np.array([group], np.uint32))
            if 2 * groups.holes > len(groups):
                _tidy(groups)

    def _title(self) -> str:
        return f"SketchTable of {self.template._settings()}"

    def _estimates(self, groups: Codes) -> Floats:
        return self._contents.groups.estimates(groups)[0]

    def _intervals(self, groups: Codes, tail: float) -> Floats:
        return self._contents.groups.intervals(groups, tail)

    def estimates(self) -> Floats:
        """Return each group's estimate, in the order of `key_columns`."""
        with self._lock:
            values, saturated = self._contents.groups.estimates(self._contents.view.order)
        if saturated:
            warn_saturated()
        return values

    def to_arrow(self) -> Any:
        """Return a pyarrow Table: the keys, then estimate, low and high (95%), and sketch."""
        return self._to_arrow(with_sketches=True)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    @classmethod
    def from_arrow(cls, table: Any, *, template: Sketch | None = None) -> Self:
        """Read what `to_arrow` gave, also as a pandas or Polars frame. Repeated keys are merged.

        Parameters
        ----------
        template
            The settings that every sketch must have. Needed only for a table that has no rows and
            has lost its Arrow metadata.
        """
        return cls._holding(from_arrow(table, None if template is None else empty_like(template)))

    def to_parquet(self, path: Path, *, storage_options: StorageOptions = None) -> None:
        """Store `to_arrow` as Parquet. A file that is there is replaced whole, or not at all."""
        from nunique.table._storage import parquet

        system, name = locate(path, storage_options)
        with system.replacing(name) as file, self._lock:
            parquet.write(self._contents, file)

    @classmethod
    def from_parquet(
        cls,
        source: Paths,
        *,
        template: Sketch | None = None,
        by: str | Sequence[str] | None = None,
        where: Any = None,
        storage_options: StorageOptions = None,
    ) -> Self:
        """Read a file, or merge those of a folder, a glob or a list.

        Folders named key=value add keys. Only the result need fit in memory.

        Parameters
        ----------
        template
            As for `from_arrow`.
        by
            The keys to keep. The groups are merged over the others as they are read.
        where, storage_options
            As for `scan`. The conditions are on keys.
        """
        from nunique.table._storage.loading import Reading, load_each, naming

        keys = None if by is None else (by,) if isinstance(by, str) else tuple(by)
        empty = None if template is None else empty_like(template)
        reading, merged = Reading(empty, keys, conditions_of(where)), None
        for path, contents in load_each(source, reading, storage_options):
            if merged is None:
                merged = cls._holding(contents)
            else:
                with naming(path):
                    merged._merge(cls._holding(contents), merged._record_beside(contents))
        assert merged is not None
        if reading.where:
            merged._live.recipe = merged._live.recipe.derived("from_parquet with where")
        return merged

    def _record_beside(self, part: Contents) -> FileRecord:
        """Parts of one stored table have all its record, but no group and so no row in common."""
        own = self._live
        if traits_of(own.template).is_idempotent or set(own.names) != set(part.names):
            return {}
        return {} if np.any(own.place(part, grow=False) < len(own.groups)) else own.recipe.files

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SketchTable):
            return NotImplemented
        with self._lock.together_with(other._lock):
            ours, theirs = self._contents, other._contents
            shapes = [(x.template, set(x.names), len(x.groups)) for x in (ours, theirs)]
            if shapes[0] != shapes[1]:
                return False
            twins = ours.place(theirs, grow=False)
            if np.any(twins >= len(ours.groups)):
                return False
            in_order = np.arange(len(twins), dtype=np.uint32)
            return ours.groups.store(twins)[0] == theirs.groups.store(in_order)[0]

    def __getstate__(self) -> tuple[Any, ...]:
        with self._lock:
            return pickles.to_state(self._contents)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._hold(pickles.from_state(state))


def _tidy(groups: Groups) -> None:
    """Close the holes of removed groups. Those are gone in any case, so this may not fail."""
    with suppress(MemoryError):
        groups.compact()


def _is_series(source: object) -> bool:
    return any(is_instance(source, module, "Series") for module in ("pandas", "polars"))


def _named_keys(keys: Any) -> dict[str, Any]:
    """Take what `named_columns` does, and also one named series or a list of them."""
    if _is_series(keys):
        keys = [keys]
    if not (isinstance(keys, list | tuple) and keys and all(map(_is_series, keys))):
        return named_columns(keys)
    if not all(series.name for series in keys):
        raise TypeError("expected a series with a name, or a dict such as {'day': series}")
    check_key_names([series.name for series in keys])
    return {series.name: series for series in keys}
