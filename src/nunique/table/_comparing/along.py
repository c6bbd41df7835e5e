"""What the comparisons along one key share. A series is the groups that agree in the other keys."""

from collections.abc import Mapping

from nunique._columns.dictionary import Codes
from nunique._columns.types import ColumnType
from nunique._columns.views import take
from nunique._core._native import Column
from nunique.table._comparing.operators import DivisibleComparison
from nunique.table._contents import Contents

MOST_GROUPS = 10_000_000

# A key's value for each group, and its type.
Key = tuple[Column, ColumnType]


class AlongKey(DivisibleComparison):
    """Answers that a method of one table gives, for each of its series."""

    _name: str  # of the key that the method was given


def check_names(contents: Contents, name: str, method: str, *added: str) -> None:
    """Refuse a key that the table lacks, or added ones that it has."""
    contents.position(name)
    for key in added:
        if key in contents.names:
            raise ValueError(
                f"{method} adds the key {key!r}, which this table has already; give that another "
                "name with assign and rollup"
            )


def check_count(groups: int, method: str, name: str, unit: str) -> None:
    if groups > MOST_GROUPS:
        raise ValueError(
            f"expected {method} to make at most {MOST_GROUPS:,} groups, got {groups:,} {unit} of "
            f"the values of key {name!r}; filter, truncate or roll up the table first"
        )


def series_of(contents: Contents, name: str) -> Codes:
    """Give one number to the groups that agree in the other keys."""
    return Contents(contents.template, [x for x in contents.names if x != name]).place(contents)


def key_at(contents: Contents, name: str, codes: Codes) -> Key:
    """Return the values of a key that have these codes."""
    return take(contents.groups.column(contents.position(name)), codes), contents.type_of(name)


def keys_along(contents: Contents, name: str, members: Codes, new: Mapping[str, Key]) -> Contents:
    """Return the keys of a result, with its groups numbered in the order in which they are given.

    Each group has the other keys of its `members`, and the `new` keys. The first of those takes the
    place of `name`, and the rest come last.
    """
    others = [x for x in contents.names if x != name]
    columns = zip(others, contents.key_columns(others, members), strict=True)
    every = {x: (column, contents.type_of(x)) for x, column in columns} | dict(new)
    first, *rest = new
    keys = Contents(contents.template, [first if x == name else x for x in contents.names] + rest)
    keys.types = [every[x][1] for x in keys.names]
    keys.recipe = contents.recipe.derived().with_keys(keys.names)
    keys.groups.find([every[x][0] for x in keys.names], len(members), grow=True)
    return keys
