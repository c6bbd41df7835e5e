"""What a table holds: named, typed keys over the C core's groups. Nothing here takes a lock."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nunique._columns import read
from nunique._columns.types import KeyType, type_of, warn_of_a_lone_zone, widen
from nunique._columns.values import KeyValues, Values
from nunique._core._native import Column, Groups, State, stage_objects
from nunique._core.codes import Layout
from nunique.sketches import HyperLogLog

Codes = NDArray[np.uint32]

NO_GROUP = 2**32 - 1


class Contents:
    def __init__(self, template: State, names: Sequence[str]) -> None:
        self.template = template
        self.names = tuple(names)
        self.groups = Groups(template, (KeyType(),) * len(names))
        self._view: View | None = None

    @property
    def types(self) -> tuple[KeyType, ...]:
        return self.groups.key_types

    @types.setter
    def types(self, types: Sequence[KeyType]) -> None:
        self.groups.key_types = tuple(types)

    def note_types(self, keys: Sequence[Column], previous: Sequence[Column] = ()) -> None:
        """Widen the keys' types to take in these columns, which follow those in `previous`."""
        self.types = widen_to_columns(self.names, self.types, keys, previous)

    def note_empty(self, sources: Sequence[Any]) -> None:
        """Take the keys' types from columns with no rows, where they declare any."""
        types = list(self.types)
        for key, source in enumerate(sources):
            for column in read(source):
                types[key] = type_of(self.names[key], column)
        self.types = types

    def keeps_type(self, key: int, added: KeyType) -> bool:
        """Whether values of this type are sure to leave the key's own type as it is."""
        own = self.types[key]
        if added in (own, KeyType()):
            return True
        is_alike = added.family == own.family and not own.fields
        return is_alike and self._has_values(key) and widen(self.names[key], own, added) == own

    def position(self, name: str) -> int:
        if name not in self.names:
            raise ValueError(f"expected one of the keys {list(self.names)}, got {name!r}")
        return self.names.index(name)

    def type_of(self, name: str) -> KeyType:
        return self.types[self.position(name)]

    def values_of(self, name: str) -> Values:
        """Return a key's distinct values, by their codes."""
        return Values(self.type_of(name), *self.groups.values(self.position(name)))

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

    def types_with(self, source: "Contents") -> tuple[KeyType, ...]:
        """Return types that take in the keys of `source` too, or raise if none could."""
        return tuple(
            self._type_with(key, source, source.position(name))
            for key, name in enumerate(self.names)
        )

    def _type_with(self, key: int, source: "Contents", at: int) -> KeyType:
        ours, theirs = self.types[key], source.types[at]
        # A column with no values says little of its type: pandas calls any such column float.
        if ours != theirs and "n" not in (ours.format, theirs.format):
            if not source._has_values(at):
                return ours
            if not self._has_values(key):
                return theirs
        warn_of_a_lone_zone(self.names[key], ours, theirs)
        return widen(self.names[key], ours, theirs)

    def _has_values(self, key: int) -> bool:
        return len(self.groups.column(key)) > 1 or any(self.groups.values(key)[0])

    def merge(self, source: "Contents", *, consume: bool = False) -> None:
        """Merge wholly or not at all. With `consume`, the source is of no more use."""
        if source is not self:
            keys, types = source.key_columns(self.names), self.types_with(source)
            self.groups.merge(keys, source.groups, types, consume=consume)

    def keeping(self, names: Sequence[str], template: State | None = None) -> "Contents":
        """Return new contents with only these keys, merged over the others, and no larger cells."""
        kept = Contents(self.template if template is None else template, names)
        kept.merge(self)
        return kept

    def keys_alone(self) -> "Contents":
        """Return new contents with the same groups, under the same numbers, but empty."""
        made = Contents(self.template, self.names)
        made.place(self)
        return made

    def with_keys(self, keys: Mapping[str, tuple[Column, KeyType]]) -> "Contents":
        """Return new contents with these keys added or replaced. Groups that meet are merged."""
        own = zip(self.key_columns(self.names), self.types, strict=True)
        every = dict(zip(self.names, own, strict=True)) | dict(keys)
        made = Contents(self.template, list(every))
        columns, types = [x for x, _ in every.values()], tuple(x for _, x in every.values())
        made.groups.merge(columns, self.groups, types, consume=False)
        return made

    def only(self, groups: Codes) -> "Contents":
        """Return new contents with copies of these groups."""
        made = Contents(self.template, self.names)
        made.types = self.types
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


def take(values: Column, codes: Codes, format: str | None = None) -> Column:
    """Return a column of the values that have these codes."""
    return Column(Layout.DICTIONARY, len(codes), format, children=(next(read(codes)), values))


def encode(name: str, chunks: Iterable[Column]) -> tuple[Contents, Codes]:
    """Return a column's distinct values, as the one key of empty groups, and each row's code."""
    distinct, parts = Contents(HyperLogLog(), [name]), [np.zeros(0, np.uint32)]
    rows = 0
    previous: list[Column] = []
    for chunk in chunks:
        distinct.note_types([chunk], previous)
        parts.append(distinct.groups.find([chunk], len(chunk), grow=True, first_row=rows))
        rows, previous = rows + len(chunk), [chunk]
    return distinct, np.concatenate(parts)


def widen_to_columns(
    names: Sequence[str],
    types: Sequence[KeyType],
    keys: Sequence[Column],
    previous: Sequence[Column],
) -> list[KeyType]:
    """Return types that take in these columns too, which follow those in `previous`."""
    widened = list(types)
    for at, name in enumerate(names):
        key = keys[at]
        # Slices of a categorical share its categories, which need to be looked at only once.
        if not (previous and key.children and key.children is previous[at].children):
            widened[at] = widen(name, widened[at], type_of(name, key))
    return widened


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
