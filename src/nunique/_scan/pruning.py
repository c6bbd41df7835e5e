"""Finding the files of a query, without listing the key=value folders that cannot match."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from nunique._columns.names import normal_name
from nunique._core._native import stage_objects
from nunique._errors import deferring_warnings, warn_once_each
from nunique._files.archives import contents_of
from nunique._files.formats import reader_for
from nunique._files.source import Source
from nunique._filesystem import StorageOptions
from nunique._filesystem.partitions import Partition, keys_in
from nunique._filesystem.search import Found, find_files
from nunique._scan.files import folder_value
from nunique._scan.filters import rows_meeting
from nunique._scan.query import Query
from nunique._scan.stages import converted


def find_matching(source: Any, query: Query, options: StorageOptions) -> tuple[Found, Query]:
    """Return the files that may have rows that count, and the query that knows what was pruned.

    A file's own column overrides its folder's, so nothing is pruned by one that the first file has.
    """
    nulls = query.options.null
    if not query.where:
        return find_files(source, options, nulls), query
    tested = {normal_name(condition.column) for condition in query.where}
    while True:
        with deferring_warnings() as warnings:
            found = find_files(source, options, nulls, partial(_may_match, query, tested))
            keys = tested & {normal_name(key) for path in found.pruned for key in keys_in(path)}
            overridden = keys & _columns_of_first_file(found, keys, query)
        if not overridden:
            warn_once_each(warnings)
            return found, replace(query, pruned_by=frozenset(keys))
        tested -= overridden


def _may_match(query: Query, keys: set[str], partitions: Sequence[Partition]) -> list[bool]:
    """Test each partition by the conditions on these keys."""
    kept = [True] * len(partitions)
    for condition in query.where:
        name, wanted = condition.column, normal_name(condition.column)
        values = {
            at: value
            for at, own in enumerate(partitions if wanted in keys else ())
            for key, value in own.items()
            if normal_name(key) == wanted
        }
        # A mismatch of types is left for the rows to report, since a file may override the folder.
        with suppress(TypeError, ValueError):
            column = stage_objects([folder_value(query, name, x) for x in values.values()])
            zone = query.zone_of_condition(name)
            meets = rows_meeting(condition, converted(query, name, column), zone)
            for at, is_met in zip(values, meets.tolist(), strict=True):
                kept[at] &= is_met
    return kept


def _columns_of_first_file(found: Found, keys: set[str], query: Query) -> set[str]:
    """Return the own columns of the first file that lies in a folder of one of these keys."""
    below = (
        x for x in found.files if x.size and not keys.isdisjoint(map(normal_name, x.partition))
    )
    if not keys or (first := next(below, None)) is None:
        return set()
    with (
        suppress(ValueError),  # Whatever is wrong with the file is reported when it is counted.
        closing(Source(first)) as source,
        closing(contents_of(source)) as members,
    ):
        for member in members:
            format = reader_for(member.head, query.options, wants_columns=True)
            names = format(member, query.options).column_names(query.columns or ())
            return set(map(normal_name, names))
    return set()
