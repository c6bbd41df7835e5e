"""New keys, worked out from the others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nunique._columns import read
from nunique._columns.dictionary import Dictionary
from nunique._columns.types import ColumnType
from nunique._columns.views import take
from nunique._core._native import Column
from nunique.table._contents import Contents
from nunique.table._keys.conditions import check_positional, is_one_value
from nunique.table._storage.arrow import check_key_names


def assign(contents: Contents, keys: Mapping[str, Any]) -> Contents:
    check_key_names(list(keys))
    made = contents.with_keys({name: _new_key(contents, name, x) for name, x in keys.items()})
    recipe = made.recipe.derived("assign").with_keys([x for x in made.names if x not in keys])
    made.recipe = replace(recipe, windows=made.recipe.windows)
    return made


def _new_key(contents: Contents, name: str, given: Any) -> tuple[Column, ColumnType]:
    """Return the key's column, with a row for each group by its number, and its type."""
    count = len(contents.groups)
    with contents.unchanged():
        if callable(given):
            given = given(contents.view.columns())
        check_positional(given, f"the values of key {name!r}")
        is_constant = is_one_value(given)
        distinct = Dictionary(name, read([given] if is_constant else given))
    by_group = np.zeros(count, np.uint32)
    if not is_constant:
        if len(codes := distinct.codes) != count:
            raise ValueError(
                f"expected {count:,} values of key {name!r}, one for each group, got {len(codes):,}"
            )
        by_group[contents.view.order] = codes
    return take(distinct.column(), by_group), distinct.type
