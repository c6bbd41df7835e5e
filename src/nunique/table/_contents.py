"""What a table holds: named, typed keys over the C core's groups. Nothing here takes a lock."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read
from nunique._columns.dictionary import Codes, KeyTypes
from nunique._columns.inference import type_of
from nunique._columns.types import NULL, ColumnType, widen
from nunique._columns.values import KeyValues, Values
from nunique._columns.views import take
from nunique._core._native import Column, Groups, State, stage_objects
from nunique._core.kinds import traits_of
from nunique._errors import warn_input
from nunique.table._recipe import UNKNOWN, Recipe

NO_GROUP = 2**32 - 1


class Contents:
    """The groups of a table, and the names and the types of their keys."""

    def __init__(self, template: State, names: Sequence[str]) -> None:
        self.template = template
        self.names = tuple(names)
        self.groups = Groups(template, (NULL,) * len(names))
        self._view: View | None = None

    @classmethod
    def of_sketches(
        cls, template: State, keys: Mapping[str, list[Any]], sketches: Sequence[State]
    ) -> "Contents":
        """Return contents that hold these sketches, each under its row of the keys."""
        made, columns = cls(template, list(keys)), list(map(stage_objects, keys.values()))
        made.note_types(columns)
        groups = made.groups.find(columns, len(sketches), grow=True)
        for group, sketch in zip(groups.tolist(), sketches, strict=True):
            made.groups.put(group, sketch)
        return made

    @property
    def types(self) -> tuple[ColumnType, ...]:
        return self.groups.key_types

    @types.setter
    def types(self, types: Sequence[ColumnType]) -> None:
        self.groups.key_types = tuple(types)

    @property
    def recipe(self) -> Recipe:
        recipe: Recipe = self.groups.recipe or UNKNOWN
        return (
            recipe.derived("a table that add was used on")
            if self.groups.has_single_rows
            else recipe
        )

    @recipe.setter
    def recipe(self, recipe: Recipe) -> None:
        self.groups.recipe = recipe

    def note_types(self, keys: Sequence[Column]) -> None:
        """Widen the keys' types to take in these columns."""
        self.types = list(map(widen, self.names, self.types, map(type_of, self.names, keys)))

    def note_empty(self, sources: Sequence[Any]) -> None:
        """Take the keys' types from columns with no rows, where they declare any."""
        types = list(self.types)
        for key, source in enumerate(sources):
            for column in read(source):
                types[key] = type_of(self.names[key], column)
        self.types = types

    def ingest(self, names: Sequence[str], batches: Sequence[Any], *, dropna: bool) -> bool:
        """Add batches whose keys have these names, or return False if a key's type might change."""
        types, order = KeyTypes(names), [names.index(name) for name in self.names]
        for batch in batches:
            types.note(batch)
        if not all(self._keeps_type(key, types.found[at]) for key, at in enumerate(order)):
            return False
        in_order = [[*(batch[at] for at in order), *batch[len(names) :]] for batch in batches]
        self.groups.ingest_atomically(in_order, dropna=dropna)
        return True

    def _keeps_type(self, key: int, added: ColumnType) -> bool:
        """Whether values of this type are sure to leave the key's own type as it is."""
        own = self.types[key]
        if added in (own, NULL):
            return True
        is_alike = added.family == own.family and not own.fields
        return is_alike and self._has_values(key) and widen(self.names[key], own, added) == own

    def position(self, name: str) -> int:
        if name not in self.names:
            raise ValueError(f"expected one of the keys {list(self.names)}, got {name!r}")
        return self.names.index(name)

    def type_of(self, name: str) -> ColumnType:
        return self.types[self.position(name)]

    def values_of(self, name: str) -> Values:
        """Return a key's distinct values, by their codes."""
        return Values(self.type_of(name), *self.groups.values(self.position(name)))

    def is_blank(self, name: str) -> bool:
        """Whether a key has no value but the missing one, so that its type says little."""
        if not len(self.groups):
            return True
        return self._value_count(name) == 1 and not self.values_of(name).is_present.any()

    def codes(self) -> Codes:
        """Return a row for each group, of its code in each key's dictionary."""
        count, keys = len(self.groups), len(self.names)
        if keys == 1:
            return np.arange(count, dtype=np.uint32).reshape(count, 1)
        _, _, data = self.groups.values(keys)
        return np.frombuffer(data, np.uint32, count * keys).reshape(count, keys)

    def place(self, source: "Contents", *, grow: bool = True) -> Codes:
        """Find the group here of each group of `source`, which may have more keys."""
        if grow:
            self.types = self.types_with(source)
        return self.groups.find(source.key_columns(self.names), len(source.groups), grow=grow)

    def key_columns(self, names: Sequence[str], groups: Codes | None = None) -> list[Column]:
        """Return these keys as columns, with a row for each of these groups, or of all."""
        positions = [self.position(name) for name in names]
        if groups is None and len(self.names) == 1:
            return [self.groups.column(at) for at in positions]
        codes = self.codes() if groups is None else self.codes().take(groups, axis=0)
        return [take(self.groups.column(at), codes[:, at]) for at in positions]

    def types_with(self, source: "Contents") -> tuple[ColumnType, ...]:
        """Return types that take in the keys of `source` too, or raise if none could."""
        return tuple(
            self._type_with(key, source, source.position(name))
            for key, name in enumerate(self.names)
        )

    def _type_with(self, key: int, source: "Contents", at: int) -> ColumnType:
        ours, theirs = self.types[key], source.types[at]
        # A column with no values says little of its type: pandas calls any such column float.
        if ours != theirs and NULL not in (ours, theirs):
            if not source._has_values(at):
                return ours
            if not self._has_values(key):
                return theirs
        _warn_of_a_lone_zone(self.names[key], ours, theirs)
        return widen(self.names[key], ours, theirs)

    def _has_values(self, key: int) -> bool:
        return len(self.groups.column(key)) > 1 or any(self.groups.values(key)[0])

    def merge(
        self, source: "Contents", *, consume: bool = False, recipe: Recipe | None = None
    ) -> None:
        """Merge, and take any new recipe, wholly or not at all. `consume` uses the source up."""
        if source is not self:
            keys, types = source.key_columns(self.names), self.types_with(source)
            self.groups.merge(keys, source.groups, types, consume=consume, recipe=recipe)

    def keeping(self, names: Sequence[str], template: State | None = None) -> "Contents":
        """Return new contents with only these keys, merged over the others, and no larger cells."""
        self.refuse_merging_along([x for x in self.names if x not in names])
        kept = Contents(self.template if template is None else template, names)
        kept.merge(self, recipe=self.recipe.with_keys(names))
        return kept

    def refuse_merging_along(self, names: Sequence[str]) -> None:
        """Refuse to merge windows that overlap, in a kind that would count their rows again."""
        if self.recipe.windows and not traits_of(self.template).is_idempotent:
            own = (x for x in self.names if x in names)
            self.recipe.refuse_merging_along(x for x in own if self._value_count(x) > 1)

    def _value_count(self, name: str) -> int:
        return len(self.groups.column(self.position(name)))

    def keys_alone(self) -> "Contents":
        """Return new contents with the same groups, under the same numbers, but empty."""
        made = Contents(self.template, self.names)
        made.place(self)
        made.recipe = self.recipe.derived()
        return made

    def with_keys(self, keys: Mapping[str, tuple[Column, ColumnType]]) -> "Contents":
        """Return new contents with these keys added or replaced. Groups that meet are merged."""
        own = zip(self.key_columns(self.names), self.types, strict=True)
        every = dict(zip(self.names, own, strict=True)) | dict(keys)
        made = Contents(self.template, list(every))
        columns, types = [x for x, _ in every.values()], tuple(x for _, x in every.values())
        made.groups.merge(columns, self.groups, types, consume=False, recipe=self.recipe)
        for name in self.recipe.windows.intersection(keys):
            if len(made.groups) < len(self.groups) or made._value_count(name) < self._value_count(
                name
            ):
                self.refuse_merging_along([name])
        return made

    def only(self, groups: Codes) -> "Contents":
        """Return new contents with copies of these groups."""
        made = Contents(self.template, self.names)
        made.types, made.recipe = self.types, self.recipe.derived("filter")
        made.groups.merge_some(self.key_columns(self.names, groups), self.groups, groups)
        return made

    def find(self, key: Sequence[Any]) -> int | None:
        columns = [stage_objects([value]) for value in key]
        group = int(self.groups.find(columns, 1, grow=False)[0])
        return group if group < len(self.groups) else None

    @property
    def version(self) -> object:
        """Something that changes whenever the keys do."""
        return len(self.groups), self.groups.removals, self.types

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Guard a call of a user's function, after which the groups' numbers must still hold."""
        version = self.version
        yield
        if self.version != version:
            raise RuntimeError("the table was changed by a function that it had called")

    @property
    def view(self) -> "View":
        if self._view is None or self._view.version != self.version:
            self._view = View(self)
        return self._view


def _warn_of_a_lone_zone(name: str, a: ColumnType, b: ColumnType) -> None:
    """Warn if one table's local midnights are about to meet another's dates, and miss them."""
    zone = a.zone or b.zone
    if a.family == b.family and not (a.zone and b.zone) and zone not in ("", "UTC", "+00:00"):
        warn_input(
            f"key {name!r} is in the zone {zone} on one side and has none on the other, where it "
            "is taken to be UTC: so the same day is two groups. Give both a zone, or neither, as "
            f"with assign({name}=lambda keys: [x.replace(tzinfo=None) for x in keys[{name!r}]])"
        )


class View:
    """The groups in the order of their keys."""

    def __init__(self, contents: Contents) -> None:
        self.names, self.version = contents.names, contents.version
        self.keys = [KeyValues(contents.groups, i, x) for i, x in enumerate(contents.types)]
        if len(self.keys) == 1:
            self.order: Codes = self.keys[0].order
            self.codes = [self.order]
        else:
            codes = contents.codes()
            ranks = [key.ranks()[codes[:, i]] for i, key in enumerate(self.keys)]
            self.order = sort_rows(ranks, len(codes))
            self.codes = list(codes[self.order].T)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return each key as users get it, with a row for each group."""
        return {
            name: key.to_shown()[codes]
            for name, key, codes in zip(self.names, self.keys, self.codes, strict=True)
        }

    def rows(self, limit: int | None = None) -> list[tuple[Any, ...]]:
        """Return the keys as tuples of Python values."""
        columns = [
            [key.objects[code] for code in codes[:limit].tolist()]
            for key, codes in zip(self.keys, self.codes, strict=True)
        ]
        return list(zip(*columns, strict=True)) if columns else [()] * len(self.order)


def sort_rows(columns: Sequence[Codes], count: int) -> Codes:
    """Order distinct rows of ranks by their first column, then their second, and so on."""
    if not columns or not count:
        return np.arange(count, dtype=np.uint32)
    shape = [int(column.max()) + 1 for column in columns]
    if math.prod(shape) < 2**63 and len(shape) < 32:
        return np.argsort(np.ravel_multi_index(tuple(columns), shape)).astype(np.uint32)
    return np.lexsort(columns[::-1]).astype(np.uint32)
