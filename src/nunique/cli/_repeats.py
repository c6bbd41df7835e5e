"""What the command refuses, lest a saved TupleSketch count some rows twice."""

from argparse import Namespace
from dataclasses import replace
from itertools import combinations

from nunique._errors import InputError, warn_input
from nunique._filesystem.rereading import refuse_overlap
from nunique._filesystem.search import Found
from nunique._scan.query import Query
from nunique.cli._inputs import Inputs
from nunique.cli._result import Result

_NO_RECORD = "has no record of the files that it has read, so it may count their rows twice"


def refuse_shared_files(result: Result) -> None:
    """Refuse saved tables that have read the same files. Rolling them up would lose that trace."""
    for ours, theirs in combinations([x for x in result.saved_recipes if x.query], 2):
        if ours.counts_as(theirs):
            refuse_overlap(ours.files, theirs.files, {})


def check_new_data(
    result: Result, query: Query, options: Namespace, found: Found, parts: list[Inputs]
) -> None:
    """Refuse data that the saved inputs may hold already, or that they cannot go on from."""
    for recipe in result.saved_recipes:
        if options.save and recipe.query:
            own = replace(recipe.query, columns=query.columns, values=query.values)
            if not recipe.counts_as(replace(recipe, query=own)):
                raise InputError(
                    f"another -c or --value cannot add to the saved table, {recipe.summary()}"
                )
    if not query.values and result.has_sums:
        warn_input("the saved sketch has sums, but with no --value the new rows add 0 to them")

    files = [file for part in parts for file in part.regular_files]
    if not (files or found.delta_tables):
        return
    if options.watch and options.save and query.keys:
        raise InputError(
            "--watch saves a TupleSketch while a file is half read, so that a later run could "
            "not tell where to go on; give it a pipe, or leave out --watch"
        )
    are_named = not found.delta_tables and all((x.system, x.path) in found.named for x in files)
    if unknown := next((x for x in result.saved_recipes if not x.query), None):
        reason = f"the saved TupleSketch {_NO_RECORD} ({unknown.why_not_extendable})"
        if options.only_new or not are_named:
            raise InputError(f"{reason}; name the new files themselves, without --only-new")
        warn_input(f"{reason}; name only new ones, or give them by a pipe")
    elif result.has_bare_sketch and (options.only_new or not are_named):
        reason = f"a TupleSketch with no keys {_NO_RECORD}"
        if options.only_new:
            raise InputError(f"{reason}; --only-new needs a table, as from --by")
        warn_input(f"{reason}; name the new files themselves, or keep a table with --by")
