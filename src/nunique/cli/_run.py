"""The steps of one run: merge what was saved, count the rest, save, and print."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from nunique._columns.names import normal_name
from nunique._core.kinds import traits_of
from nunique._errors import InputError, naming_errors
from nunique._files.source import Source, display_name
from nunique._filesystem import File
from nunique._filesystem.search import Found, find_files
from nunique._scan.counter import Counter
from nunique._scan.progress import Progress
from nunique._scan.pruning import find_matching
from nunique._scan.query import Query
from nunique._scan.run import Counts, Running
from nunique._scan.run import run as run_query
from nunique._threads import available_threads
from nunique.cli._answer import INPUT_KEY, answer_of, keys_of_result
from nunique.cli._inputs import Inputs
from nunique.cli._load import peek_saved
from nunique.cli._options import check_complete
from nunique.cli._recipes import complete, query_of, with_targets
from nunique.cli._repeats import check_new_data, refuse_shared_files
from nunique.cli._result import Result
from nunique.cli._save import SaveTarget
from nunique.cli._saved import SavedInputs
from nunique.cli._settings import check_settings, new_template
from nunique.cli._watch import watch
from nunique.table import SketchTable
from nunique.table._counting import result_of
from nunique.table._sinks import sinks_for

# Inputs that are counted together, and the keys that they give: all of them, or with --overlap
# those under one name.
_Parts = list[tuple[Mapping[str, Any], Found]]


def run(options: Namespace, publish: Callable[[Result], None]) -> int:
    """Do what the options ask, hand each result to `publish`, and return the exit status."""
    found, pruned_by = _find_inputs(options)
    named = _name_inputs(options, found)
    paths, empty = [file.path for file in found.files], next(iter(found.empty), None)
    target = SaveTarget(options.save, paths) if options.save else None
    saved = SavedInputs(options, target)

    def save_and_publish() -> None:
        if target:
            if options.window or options.overlap:
                answer_of(result, options)  # If it fails, nothing is to be saved.
            target.save(result)
        publish(result)

    with ExitStack() as stack:
        progress = stack.enter_context(closing(Progress(False if options.watch else None)))
        parts = [stack.enter_context(closing(Inputs(*x, saved, progress.advance))) for x in named]
        for part in parts:
            part.open(is_live=bool(options.watch), only_new=options.only_new)
        if empty and not any(recipe.query for recipe in saved.recipes):
            raise empty  # Only to a table's nightly job is a night with no files normal.
        has_data = any(part.has_data for part in parts)
        complete(options, saved.recipes, names_data=has_data or bool(empty))
        check_complete(options)
        result = Result(keys_of_result(options), options.every)
        if target:
            target.check(result.keys)
        saved.merge_into(result)
        if result.counts is None:
            result.start_from(new_template(options))
        check_settings(result, options, has_data=has_data)

        query = replace(query_of(options, result.keys[: len(options.by)]), pruned_by=pruned_by)
        query = with_targets(query, result.recipe, result.key_types[: len(options.by)])
        template, threads = result.template, available_threads()
        query = replace(query, is_idempotent=traits_of(template).is_idempotent)
        new_sink = sinks_for(query, template)
        known = saved.files_read() if options.only_new or not query.is_idempotent else {}
        for part in parts:
            part.leave_out(known, query)
        if not query.is_idempotent and not options.overlap:
            refuse_shared_files(result)
            if has_data:
                check_new_data(result, query, options, found, parts)
        progress.expect([size for part in parts for size in part.sizes])

        def take(part: Inputs, counts: Counts, *, is_whole: bool = True) -> None:
            counted = result_of(query, template, counts, part.record if is_whole else {})
            result.merge_counted(
                SketchTable._holding(counted) if query.keys else counted, part.keys, known
            )

        if options.watch:
            splits, counter = parts[0].splits(query, 1), Counter(query, new_sink, 1)
            stack.pop_all()  # Its thread may wait on a pipe for ever, and cannot be closed.
            return watch(counter, splits, options.watch, partial(take, parts[0]), save_and_publish)
        for part in filter(lambda part: part.has_data, parts):
            splits = part.splits(query, threads)
            take(part, run_query(query, splits, new_sink, Running(), progress.advance))
    save_and_publish()
    return 0


def _find_inputs(options: Namespace) -> tuple[Found, frozenset[str]]:
    """Find the files, and say by which columns any were pruned."""
    if options.where and not options.overlap:  # An input has its place even if no row matches.
        found, query = find_matching(options.files, _conditions_alone(options), None)
        first = next((file for file in found.files if file.partition and file.size), None)
        if not (query.pruned_by and first and _is_saved(first)):  # --where is not for those.
            return found, query.pruned_by
    return find_files(options.files, nulls=options.reading.null), frozenset()


def _is_saved(file: File) -> bool:
    with naming_errors(file.path), closing(Source(file)) as source:
        return peek_saved(source) is not None


def _conditions_alone(options: Namespace) -> Query:
    tested = {normal_name(condition.column) for condition in options.where}
    types = tuple(pair for pair in options.type.items() if normal_name(pair[0]) in tested)
    return Query(
        tuple(options.column),
        where=options.where,
        tz=options.tz,
        types=types,
        options=options.reading,
    )


def _name_inputs(options: Namespace, found: Found) -> _Parts:
    if not options.overlap or found.empty:
        return [({}, found)]
    # A key=value folder must have one type in all the inputs.
    typed = {(file.system, file.path): file for file in found.files}
    named = {name: find_files(name) for name in options.files}
    for own in named.values():
        own.files = [typed.get((file.system, file.path), file) for file in own.files]
    if len(named) == 1:
        named = {file.path: Found([file]) for file in found.files}
    if len(named) < 2:
        raise InputError("--overlap needs two inputs or more")
    return [({INPUT_KEY: display_name(name)}, own) for name, own in named.items()]
