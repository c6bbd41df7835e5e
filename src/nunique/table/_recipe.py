"""What a table knows of how it was made, and what becomes of that as the table is reshaped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from nunique._columns.names import normal_name
from nunique._columns.types import NULL, ColumnType, loosely_widen, time_type
from nunique._filesystem.record import FileRecord
from nunique._scan.conditions import meaning_of
from nunique._scan.query import PROFILE_KEY, Query


@dataclass(frozen=True)
class Recipe:
    """It never changes. `UNKNOWN` is that of an empty table, and of one that was stored without."""

    # The query that extends the table, or else None and the reason.
    query: Query | None = None
    why_not_extendable: str = "it has no recipe: it was not made by scan, or was stored without one"
    columns: tuple[str, ...] | None = None  # the counted columns, where they are known
    item_types: tuple[ColumnType, ...] = ()  # a loose type for each field of the items
    column_types: Mapping[str, ColumnType] = field(default_factory=dict)  # of items and conditions
    steps: Mapping[str, Any] = field(default_factory=dict)  # by key, in their canonical spelling
    files: FileRecord = field(default_factory=dict)
    # Of a kind that is not idempotent: the keys along which groups are windows, and so overlap.
    windows: frozenset[str] = frozenset()

    def step_of(self, key: str) -> Any:
        """Return the step that a key was rounded to, as `every` takes it, or None."""
        return self.steps.get(key)

    def derived(self, how: str = "a comparison") -> "Recipe":
        """Return what still holds after a change that `extend` could not repeat."""
        if self.query is None:
            return self
        return replace(self, query=None, why_not_extendable=f"it came from {how}", files={})

    def with_step(self, key: str, step: Any) -> "Recipe":
        """Return the recipe of the table once a key has this step, or with None has none."""
        steps = {x: own for x, own in {**self.steps, key: step}.items() if own is not None}
        query = self.query and replace(self.query, every=tuple(steps.items()))
        return replace(self, query=query, steps=steps)

    def with_keys(self, keys: Sequence[str]) -> "Recipe":
        """Return the recipe of the table once it has just these keys."""
        if not self.windows <= set(keys):
            return replace(self, windows=self.windows.intersection(keys)).with_keys(keys)
        steps = {key: step for key, step in self.steps.items() if key in keys}
        if (query := self.query) is None:
            return self if steps == self.steps else replace(self, steps=steps)
        if not set(keys) <= set(query.keys):
            return replace(self.derived("a table with other keys"), steps=steps)
        if query.is_profile and PROFILE_KEY not in keys:
            return replace(self.derived("merging the columns of a profile"), steps=steps)
        by = tuple(key for key in query.by if key in keys)
        dropped = set(map(normal_name, query.by)) - set(map(normal_name, by))
        dropped -= set(
            map(
                normal_name,
                replace(query, by=by, every=(), types=()).names_for(query.columns or ()),
            )
        )
        types = tuple(pair for pair in query.types if normal_name(pair[0]) not in dropped)
        query = replace(query, by=by, every=tuple(steps.items()), types=types)
        return replace(self, query=query, steps=steps)

    def with_items(self, types: Sequence[ColumnType]) -> "Recipe":
        """Return the recipe of the table once `update` has added items of these types."""
        merged = _widened(self.item_types, types)
        if merged == self.item_types and self.query is None:
            return self
        reason = "update has added to it"
        return replace(self, query=None, why_not_extendable=reason, files={}, item_types=merged)

    def refuse_merging_along(self, keys: Iterable[str]) -> None:
        """Refuse a change that merges groups which differ in these keys, if any is of windows."""
        if overlapping := sorted(self.windows.intersection(keys)):
            raise ValueError(
                f"the groups of key {overlapping[0]!r} are windows, which overlap, so a "
                "TupleSketch would count their rows many times; merge first and then make the "
                "windows, or filter that key to one value"
            )

    def clash_with(self, other: "Recipe") -> tuple[str, str] | None:
        """Return two kinds of value, if one table's items are text where the other's are not."""
        pairs = list(zip(self.item_types, other.item_types, strict=False))
        if not pairs:  # Profiles have items of several columns.
            pairs = [
                (x, other.column_types.get(name, NULL)) for name, x in self.column_types.items()
            ]
        for ours, theirs in ((a.kind, b.kind) for a, b in pairs):
            if ours and theirs and ours != theirs and "text" in (ours, theirs):
                return ours, theirs
        return None

    def counts_as(self, other: "Recipe") -> bool:
        """Whether both count the same, however they read files and convert their columns."""
        return _meaning(self) == _meaning(other) and not self.clash_with(other)

    def merged(self, other: "Recipe") -> "Recipe":
        """Return the recipe of the union. It stays extendable if both tables count the same."""
        if UNKNOWN in (self, other):
            return self if other == UNKNOWN else other
        names = {**self.column_types, **other.column_types}
        types = {
            x: _widened_in_own_zone(*(r.column_types.get(x, NULL) for r in (self, other)))
            for x in names
        }
        steps = {key: step for key, step in self.steps.items() if other.step_of(key) == step}
        kept = (
            self
            if self.counts_as(other)
            else self.derived("a merge of tables that were counted differently")
        )
        return replace(
            kept,
            columns=self.columns if _names(self.columns) == _names(other.columns) else None,
            item_types=_widened(self.item_types, other.item_types),
            column_types=types,
            steps=steps,
            files={**self.files, **other.files} if kept.query else {},
            windows=self.windows | other.windows,
        )

    def summary(self) -> str:
        """Say in a few words what an extendable table counts."""
        if (query := self.query) is None:
            return ""
        counted = "each column" if query.columns is None else " and ".join(query.columns)
        keys = [f"{x} every {self.steps[x]}" if x in self.steps else x for x in query.by]
        parts = {
            "of": counted,
            "weighted by": query.weights,
            "summing": query.values,
            "by": ", ".join(keys),
            "in": query.tz,
            "where": " and ".join(map(str, query.where)),
        }
        return " ".join(f"{word} {text}" for word, text in parts.items() if text)


UNKNOWN = Recipe()


def _widened(a: Sequence[ColumnType], b: Sequence[ColumnType]) -> tuple[ColumnType, ...]:
    if not (a and b):
        return tuple(a or b)
    return tuple(map(loosely_widen, a, b)) if len(a) == len(b) else ()


def _widened_in_own_zone(own: ColumnType, other: ColumnType) -> ColumnType:
    """A condition's times are read in its column's zone, so new data must not change that."""
    wider = loosely_widen(own, other)
    are_timestamps = own.name == wider.name == "timestamp"
    return time_type("timestamp", wider.unit, own.zone) if are_timestamps else wider


def _names(columns: Sequence[str] | None) -> list[str] | None:
    return None if columns is None else list(map(normal_name, columns))


def _meaning(recipe: Recipe) -> object:
    if (query := recipe.query) is None:
        return None
    counted = _names(query.columns), query.is_profile, normal_name(query.amounts or "")
    return counted, set(query.by), recipe.steps, meaning_of(query.where), query.tz, query.dropna
