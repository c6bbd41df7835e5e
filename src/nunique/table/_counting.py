"""A scan from its source to its result, and the recipe that records it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nunique._columns.types import NULL, TEXT, ColumnType
from nunique._columns.views import repeat
from nunique._core._native import State
from nunique._core.kinds import traits_of
from nunique._files.options import ReadOptions, read_options
from nunique._filesystem import is_paths
from nunique._filesystem.record import FileRecord
from nunique._scan.query import PROFILE_KEY, Query
from nunique._scan.run import Counts, Running
from nunique._scan.sources import count_source
from nunique._time.steps import canonical_step
from nunique.table._contents import Contents
from nunique.table._keys.times import axis_of
from nunique.table._recipe import Recipe
from nunique.table._sinks import sinks_for


def count(
    source: Any, query: Query, template: State, running: Running, known: FileRecord | None = None
) -> Any:
    """Return a sketch, or the contents of a table. With `known`, those files are skipped."""
    query = replace(query, is_idempotent=traits_of(template).is_idempotent)
    counts, files = count_source(source, query, sinks_for(query, template), running, known)
    return result_of(query, template, counts, files, is_table=known is not None)


def result_of(
    query: Query, template: State, counts: Counts, files: FileRecord, *, is_table: bool = False
) -> Any:
    """Turn what the sinks gave into one sketch, or into the contents of a table with its recipe."""
    results, template = counts.results, template._common(template)
    if query.is_profile and query.by:
        contents = Contents(template, query.keys)
        for name, part in results.items():
            contents.merge(
                part.with_keys({PROFILE_KEY: (repeat(name, len(part.groups)), TEXT)}), consume=True
            )
    elif query.is_profile:
        contents = Contents.of_sketches(template, {PROFILE_KEY: list(results)}, [*results.values()])
    elif query.by or is_table:
        (contents,) = results.values()
        contents = contents if query.by else Contents.of_sketches(template, {}, [contents])
    else:
        return next(iter(results.values()))
    contents.recipe = _recipe_of(query, contents, counts, files)
    return contents


def _recipe_of(query: Query, contents: Contents, counts: Counts, files: FileRecord) -> Recipe:
    given = {key: step for key in query.by if (step := query.step_of(key)) is not None}
    steps = {key: canonical_step(axis_of(contents, key), step) for key, step in given.items()}
    types = counts.types
    return Recipe(
        replace(
            query,
            every=tuple(steps.items()),
            targets=(),
            pruned_by=frozenset(),
            is_idempotent=False,
        ),
        columns=query.columns,
        item_types=()
        if query.is_profile
        else tuple(types.get(x, NULL) for x in query.columns or ()),
        column_types=types,
        steps=steps,
        files=files,
    )


def targets_of(contents: Contents) -> tuple[tuple[str, ColumnType], ...]:
    """Return the types that new columns are converted to, so that they match a table's."""
    keys = {x: contents.type_of(x) for x in contents.names if not contents.is_blank(x)}
    if contents.recipe.query and contents.recipe.query.is_profile:
        keys.pop(PROFILE_KEY, None)
    return tuple({**contents.recipe.column_types, **keys}.items())


def extending_query(
    contents: Contents, source: Any, given: Mapping[str, Any], caller: Any
) -> Query:
    """Return the query that counts a source by a table's recipe. `given` says how to read it."""
    if (query := contents.recipe.query) is None:
        raise ValueError(
            f"this table cannot be extended, since {contents.recipe.why_not_extendable}; extend "
            "the table that scan made, or scan the new data and merge it with |="
        )
    options = dict(given)
    types = {**dict(query.types), **(options.pop("types", None) or {})}
    allows_missing = options.pop("missing_columns", query.missing_columns)
    own = query.options if is_paths(source) else ReadOptions()
    return replace(
        query,
        types=tuple(types.items()),
        missing_columns=allows_missing,
        options=read_options(own._asdict() | options, caller),
        targets=targets_of(contents),
    )
