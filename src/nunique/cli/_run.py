"""The steps of one run: merge what was saved, count the rest, save, and print."""

from argparse import Namespace
from collections.abc import Callable, Generator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, NamedTuple

from nunique._columns.batch import Rows
from nunique._files.errors import InputError, naming_errors
from nunique._files.source import display_name
from nunique._filesystem.paths import FoundFile, find_files
from nunique._scan.counter import count
from nunique._scan.files import rows_of_files
from nunique._scan.inputs import Input, Inputs
from nunique._scan.progress import Progress
from nunique._scan.query import Count, Profile, Query
from nunique.cli._answer import INPUT_KEY, answer_of, keys_of_result
from nunique.cli._result import Result
from nunique.cli._save import SaveTarget
from nunique.cli._settings import check_settings, new_template
from nunique.cli._watch import watch


class _Part(NamedTuple):
    """Inputs that are counted together: all of them, or with --overlap those under one name."""

    keys: Mapping[str, Any]
    inputs: Inputs


def run(options: Namespace, publish: Callable[[Result], None]) -> int:
    """Do what the options ask, hand each result to `publish`, and return the exit status."""
    result = Result(keys_of_result(options), options.every)
    named = _name_inputs(options)
    paths = [file.path for _, files in named for file in files]
    target = SaveTarget(options.save, paths) if options.save else None
    if target:
        target.check(result.keys)

    def save_and_publish() -> None:
        if target:
            if options.window or options.overlap:
                answer_of(result, options)  # If it fails, nothing is to be saved.
            target.save(result)
        publish(result)

    with ExitStack() as stack:
        progress = stack.enter_context(closing(Progress(False if options.watch else None)))
        parts = [_open(*x, result, options, target, progress, stack) for x in named]
        if result.counts is None:
            result.start_from(new_template(options))
        check_settings(result, options, has_data=any(part.inputs.has_data for part in parts))
        query = _query(options, [key for key in result.keys if key not in parts[0].keys])

        def take(part: _Part, rows: Generator[Rows, None, None]) -> None:
            counts = count(result.template, query, rows)
            query.finish(counts)
            result.merge_counted(counts, part.keys)

        if options.watch:
            rows = rows_of_files(parts[0].inputs, query)
            stack.pop_all()  # Its thread may wait on a pipe for ever, and cannot be closed.
            return watch(rows, options.watch, partial(take, parts[0]), save_and_publish)
        for part in parts:
            if part.inputs.has_data:
                take(part, rows_of_files(part.inputs, query))
    save_and_publish()
    return 0


def _name_inputs(options: Namespace) -> list[tuple[Mapping[str, Any], list[FoundFile]]]:
    if not options.overlap:
        return [({}, find_files(options.files))]
    # A key=value folder must have one type in all the inputs.
    typed = {file.path: file for file in find_files(options.files)}
    named = {name: [typed[file.path] for file in find_files(name)] for name in options.files}
    if len(named) == 1:
        named = {file.path: [file] for files in named.values() for file in files}
    if len(named) < 2:
        raise InputError("--overlap needs two inputs or more")
    return [({INPUT_KEY: display_name(name)}, files) for name, files in named.items()]


def _open(
    keys: Mapping[str, Any],
    files: list[FoundFile],
    result: Result,
    options: Namespace,
    target: SaveTarget | None,
    progress: Progress,
    stack: ExitStack,
) -> _Part:
    """Merge the saved sketches and tables among some files, and find the data."""

    def take_saved(found: Input) -> bool:
        if (saved := found.reader.load_saved()) is not None:
            result.merge_saved(saved, {**found.partition, **keys})
        return saved is not None

    data = []
    for file in files:
        if target and file.path in target.inputs:
            with naming_errors(display_name(file.path)):
                target.merge_into(result)
        else:
            data.append(file)
    inputs = Inputs(
        options.reading,
        progress,
        take_saved,
        wants_columns=bool(options.column or options.profile),
        is_live=bool(options.watch),
    )
    stack.enter_context(closing(inputs)).open(data)
    return _Part(keys, inputs)


def _query(options: Namespace, keys: list[str]) -> Query:
    if options.profile:
        return Profile(options.column or None, types=options.type)
    return Count(
        options.column, keys, weight=options.weight, types=options.type, every=options.every
    )
