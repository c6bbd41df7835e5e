"""The query of a run: the options, completed by the recipe of a saved table among the inputs."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from nunique._columns.batch import LINES
from nunique._columns.names import listing, normal_name
from nunique._columns.types import ColumnType
from nunique._errors import InputError, warn_input
from nunique._files.options import ReadOptions
from nunique._scan.conditions import meaning_of
from nunique._scan.query import Query
from nunique.table._recipe import Recipe


def complete(options: Namespace, recipes: Sequence[Recipe], *, names_data: bool) -> None:
    """Fill in the options that the user left out and a recipe has, if there is new data."""
    for recipe in recipes:
        keys = recipe.query.by if recipe.query else ()
        given, own = (list(map(normal_name, x or ())) for x in (options.column, recipe.columns))
        is_key = not names_data and not set(given).isdisjoint(map(normal_name, keys))
        if given and own and given != own and not is_key:  # That is refused, in other words.
            saved, named = listing(recipe.columns or ()), listing(options.column)
            warn_input(f"the saved table counts {saved}, but -c names {named}")
            break
    queries = [recipe.query for recipe in recipes if recipe.query]
    for query in queries if options.save else ():
        _refuse_contradiction(options, query)
    is_own = queries and all(meaning_of(x.where) == meaning_of(options.where) for x in queries)
    if options.where and not names_data and not is_own:
        warn_input("--where chooses rows of data, and leaves saved sketches and tables whole")
    if names_data and recipes and not queries:
        _warn_of_lost_query(options, recipes[0])
    if not queries or not names_data:
        return
    query = queries[0]
    if not options.column and not options.profile:
        if not all(a.counts_as(b) for a, b in pairwise(x for x in recipes if x.query)):
            raise InputError("the saved tables were counted in different ways; give -c and --by")
        options.column, options.profile = list(query.columns or ()), query.is_profile
        options.by = options.by or list(query.by)
    options.weight, options.value = options.weight or query.weights, options.value or query.values
    options.where, options.tz = options.where or query.where, options.tz or query.tz
    options.missing_columns |= query.missing_columns
    options.dropna = query.dropna
    options.every = _completed(options.every, query.every, options.by)
    names = replace(query_of(options, options.by), types=()).names
    options.type = _completed(options.type, query.types, names)
    changed = {
        x: value
        for x, value in options.reading._asdict().items()
        if value != ReadOptions._field_defaults[x]
    }
    options.reading = query.options._replace(**changed)


def _warn_of_lost_query(options: Namespace, recipe: Recipe) -> None:
    """A table that cannot be extended supplies no options, but may show that some are lacking."""
    lacking = [] if options.column or options.profile else [f"-c {x}" for x in recipe.columns or ()]
    unrounded = set(map(normal_name, options.by)) - set(map(normal_name, options.every))
    lacking += (
        f"--every {key}={step}"
        for key, step in recipe.steps.items()
        if normal_name(key) in unrounded
    )
    if lacking:
        warn_input(
            f"the saved table cannot be extended, since {recipe.why_not_extendable}, so the new "
            f"data is not counted as it was; give {' '.join(lacking)}"
        )


def _completed(
    given: dict[str, object], own: Sequence[tuple[str, object]], names: Sequence[str] | None
) -> dict[str, object]:
    """Add the recipe's settings for those of the names, or of all, that the user gave none for."""
    wanted = {normal_name(x) for x in (dict(own) if names is None else names)}
    wanted -= set(map(normal_name, given))
    return {name: value for name, value in own if normal_name(name) in wanted} | given


def _refuse_contradiction(options: Namespace, query: Query) -> None:
    if options.where and meaning_of(options.where) != meaning_of(query.where):
        counted = " and ".join(map(str, query.where)) or "nothing"
        raise InputError(f"the saved table was filtered by {counted}, so --where cannot add to it")
    if options.tz and options.tz != query.tz:
        zone = f"in {query.tz}" if query.tz else "with no --tz"
        raise InputError(f"the saved table was counted {zone}, so --tz cannot add to it")


def query_of(options: Namespace, keys: Sequence[str]) -> Query:
    return Query(
        tuple(options.column) or (None if options.profile else ()),
        is_profile=options.profile,
        by=tuple(keys),
        weights=options.weight,
        values=options.value,
        every=tuple(options.every.items()),
        types=tuple(options.type.items()),
        where=options.where,
        tz=options.tz,
        dropna=options.dropna,
        missing_columns=options.missing_columns,
        options=options.reading,
    )


def with_targets(
    query: Query, recipe: Recipe, key_types: Sequence[tuple[str, ColumnType]]
) -> Query:
    """Have new columns converted to a saved table's kinds of value, unless --type names them."""
    targets = {**recipe.column_types, **dict(key_types)}
    items = query.columns or (LINES,)
    if recipe.columns is None and not query.is_profile and len(items) == len(recipe.item_types):
        targets |= zip(items, recipe.item_types, strict=True)
    chosen = {
        x: type for x, type in targets.items() if not query.type_of(x) or type.family == "dates"
    }
    return replace(query, targets=tuple(chosen.items()))
