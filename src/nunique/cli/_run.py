"""The steps of one run: merge what was saved, count the rest, save, and print."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, NamedTuple

from nunique._errors import InputError, naming_errors
from nunique._files.source import Source, display_name
from nunique._filesystem import File, find_files
from nunique._scan.counter import Counter
from nunique._scan.progress import Progress
from nunique._scan.query import Query
from nunique._scan.run import run as run_query
from nunique._scanning import as_result
from nunique._threads import available_threads
from nunique.cli._answer import INPUT_KEY, answer_of, keys_of_result
from nunique.cli._inputs import Inputs, load_saved, saved_keys
from nunique.cli._result import Result
from nunique.cli._save import SaveTarget
from nunique.cli._settings import check_settings, new_template
from nunique.cli._watch import watch
from nunique.table._sinks import sinks_for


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

        template, threads = result.template, available_threads()
        new_sink = sinks_for(query, template)

        def take(part: _Part, counts: Mapping[str, Any]) -> None:
            result.merge_counted(as_result(query, template, counts), part.keys)

        if options.watch:
            splits, counter = parts[0].inputs.splits(query, 1), Counter(query, new_sink, 1)
            stack.pop_all()  # Its thread may wait on a pipe for ever, and cannot be closed.
            return watch(counter, splits, options.watch, partial(take, parts[0]), save_and_publish)
        for part in parts:
            if part.inputs.has_data:
                splits = part.inputs.splits(query, threads)
                take(part, run_query(query, splits, new_sink, threads, progress.advance))
    save_and_publish()
    return 0


def _name_inputs(options: Namespace) -> list[tuple[Mapping[str, Any], list[File]]]:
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
    files: list[File],
    result: Result,
    options: Namespace,
    target: SaveTarget | None,
    progress: Progress,
    stack: ExitStack,
) -> _Part:
    """Merge the saved sketches and tables among some files, and find the data."""

    def take_saved(source: Source) -> bool:
        with naming_errors(source.name):
            if is_saved := options.format != "lines" and saved_keys(source) is not None:
                result.merge_saved(load_saved(source), {**source.file.partition, **keys})
        return is_saved

    data = []
    for file in files:
        if target and file.path in target.inputs:
            with naming_errors(display_name(file.path)):
                target.merge_into(result)
        else:
            data.append(file)
    progress.expect([file.size for file in data])
    inputs = Inputs(take_saved, progress.advance, is_live=bool(options.watch))
    stack.enter_context(closing(inputs)).open(data)
    return _Part(keys, inputs)


def _query(options: Namespace, keys: list[str]) -> Query:
    return Query(
        tuple(options.column) or (None if options.profile else ()),
        is_profile=options.profile,
        by=() if options.profile else tuple(keys),
        weights=options.weight,
        every=tuple(options.every.items()),
        types=tuple(options.type.items()),
        options=options.reading,
    )
