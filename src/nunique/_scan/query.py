"""What a scan counts, and how it reads and converts the columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nunique._columns.batch import LINES, Batch
from nunique._columns.convert import checked_type
from nunique._columns.names import listing, normal_name, setting_for
from nunique._files.options import ReadOptions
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
    every: tuple[tuple[str, Any], ...] = ()  # pairs of a key and its step
    types: tuple[tuple[str, str], ...] = ()  # pairs of a column and the type to convert it to
    dropna: bool = True
    options: ReadOptions = ReadOptions()  # noqa: RUF009

    def __post_init__(self) -> None:
        for _, type in self.types:
            checked_type(type)
        if self.names is not None:
            require_among("a type", dict(self.types), self.names)
        require_among("a step", dict(self.every), self.by)
        for _, step in self.every:
            check_step(step)

    @cached_property
    def names(self) -> tuple[str, ...] | None:
        """The columns to read, each once. None means every column, and none means whole lines."""
        return None if self.columns is None else self.names_for(self.columns)

    def names_for(self, items: Sequence[str]) -> tuple[str, ...]:
        """Return the columns that one count needs."""
        return tuple(dict.fromkeys([*items, *self.by, *filter(None, [self.weights])]))

    def counts_in(self, batch: Batch) -> list[tuple[str, ...]]:
        """Return the items' columns for each count that this batch has rows of."""
        if self.is_profile:
            return [(name,) for name in batch.columns]
        return [self.columns or (LINES,)]

    def type_of(self, name: str) -> str | None:
        type: str | None = setting_for(name, dict(self.types))
        return type

    def step_of(self, key: str) -> Any:
        return setting_for(key, dict(self.every))


def require_among(what: str, settings: Iterable[str], names: Sequence[str]) -> None:
    """Refuse a setting for a column that is not among these."""
    known = set(map(normal_name, names))
    for name in settings:
        if normal_name(name) not in known:
            listed = listing(names) or "none here"
            raise ValueError(f"{what} is given for {name!r}, but only these can have one: {listed}")
