"""What a scan counts, and how it reads and converts the columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nunique._columns.batch import LINES, Batch
from nunique._columns.convert import checked_type
from nunique._columns.names import listing, normal_name, setting_for
from nunique._columns.types import ColumnType
from nunique._errors import InputError, Remedy
from nunique._files.options import ReadOptions
from nunique._scan.conditions import Condition
from nunique._time.columns import check_step

# The key under which a profile has a group for each column.
PROFILE_KEY = "column"


@dataclass(frozen=True)
class Query:
    """Every option that affects the result, but for the template. It can be pickled."""

    # The columns whose rows are the items. An empty tuple means whole lines. A profile counts each
    # by itself, and for it None means every column.
    columns: tuple[str, ...] | None
    is_profile: bool = False
    by: tuple[str, ...] = ()
    weights: str | None = None
    values: str | None = None
    every: tuple[tuple[str, Any], ...] = ()  # pairs of a key and its step
    types: tuple[tuple[str, str], ...] = ()  # pairs of a column and the type to convert it to
    where: tuple[Condition, ...] = ()
    tz: str | None = None
    dropna: bool = True
    missing_columns: bool = False
    options: ReadOptions = ReadOptions()  # noqa: RUF009
    # Pairs of a column and the type that a table already has for it, to whose kind it is converted.
    targets: tuple[tuple[str, ColumnType], ...] = ()
    # The columns by whose key=value folders some were pruned. No file may have them as its own.
    pruned_by: frozenset[str] = frozenset()
    # Whether the template is known to ignore a repeated row. Only then may a reader drop one.
    is_idempotent: bool = False

    def __post_init__(self) -> None:
        for _, type in self.types:
            checked_type(type)
        if self.names is not None:
            require_among("a type", dict(self.types), self.names)
        if self.every and not self.by:
            remedy = Remedy("name it with {by} too", by=self.every[0][0])
            raise InputError(f"a step is given for {self.every[0][0]!r}, which is no key", remedy)
        require_among("a step", dict(self.every), self.by)
        for _, step in self.every:
            check_step(step)

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys of the result."""
        return (*self.by, PROFILE_KEY) if self.is_profile else self.by

    @property
    def amounts(self) -> str | None:
        """The column that comes with the items: of weights, or of values."""
        return self.weights or self.values

    @property
    def needs_rows(self) -> bool:
        """Whether a count takes several columns, which must then come in the same batches."""
        is_combination = not self.is_profile and len(self.columns or ()) > 1
        return bool(self.by or self.where or self.amounts) or is_combination

    @cached_property
    def names(self) -> tuple[str, ...] | None:
        """The columns to read, each once. None means every column, and none means whole lines."""
        return None if self.columns is None else self.names_for(self.columns)

    def names_for(self, items: Sequence[str]) -> tuple[str, ...]:
        """Return the columns that one count needs."""
        tested = [condition.column for condition in self.where]
        return tuple(dict.fromkeys([*items, *self.by, *filter(None, [self.amounts]), *tested]))

    def counts_in(self, batch: Batch) -> list[tuple[str, ...]]:
        """Return the items' columns for each count that this batch has rows of."""
        if not self.is_profile:
            return [self.columns or (LINES,)]
        if self.columns is None:
            keys = set(map(normal_name, self.by))
            return [(name,) for name in batch.columns if normal_name(name) not in keys]
        return [(name,) for name in self.columns if name in batch.columns]

    def type_of(self, name: str) -> str | None:
        type: str | None = setting_for(name, dict(self.types))
        return type

    def target_of(self, name: str) -> ColumnType | None:
        return self._targets.get(normal_name(name))

    def zone_of(self, key: str) -> str | None:
        """Return the zone that a key's timestamps are moved into; None if they keep their own."""
        target = self.target_of(key)
        return self.tz or (target.zone if target and target.family == "dates" else None)

    def zone_of_condition(self, column: str) -> str | None:
        """Return the zone of a condition's time that has none; None if it is the column's own."""
        target = self.target_of(column)
        return self.tz or (target.zone or "UTC" if target and target.name == "timestamp" else None)

    @cached_property
    def _targets(self) -> dict[str, ColumnType]:
        return {normal_name(name): type for name, type in self.targets}

    def step_of(self, key: str) -> Any:
        return setting_for(key, dict(self.every))


def require_among(what: str, settings: Iterable[str], names: Sequence[str]) -> None:
    """Refuse a setting for a column that is not among these."""
    known = set(map(normal_name, names))
    for name in settings:
        if normal_name(name) not in known:
            listed = listing(names) or "none here"
            raise ValueError(f"{what} is given for {name!r}, but only these can have one: {listed}")
