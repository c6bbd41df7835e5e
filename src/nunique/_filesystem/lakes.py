"""The folders of Delta, Iceberg and Hudi tables, whose files also hold rows that were deleted."""

import posixpath
import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from nunique._filesystem.interface import File, FileSystem
from nunique._threads import map_on_threads

_MARKS = {"_delta_log": "Delta", ".hoodie": "Hudi", "metadata": "Iceberg"}


def table_format(system: FileSystem, folder: str, names: Collection[str]) -> str | None:
    """Return the format of the table that a folder is, if any, given the names of its folders."""
    for mark, format in _MARKS.items():
        path = posixpath.join(folder, mark)
        with suppress(PermissionError):
            if mark in names and (format != "Iceberg" or _has_iceberg_metadata(system, path)):
                return format
    return None


def tables_among(system: FileSystem, folders: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield those of the folders that are tables, with their formats. None of them is listed."""

    def format_by(place: tuple[str, str]) -> str | None:
        folder, mark = place
        is_marked = system.is_folder(posixpath.join(folder, mark))
        return table_format(system, folder, [mark]) if is_marked else None

    places = [(folder, mark) for folder in folders for mark in _MARKS]
    formats = list(map_on_threads(format_by, places, system.concurrency, ahead=len(places)))
    return ((x, format) for (x, _), format in zip(places, formats, strict=True) if format)


def _has_iceberg_metadata(system: FileSystem, folder: str) -> bool:
    files = (child for child in system.children(folder) if isinstance(child, File))
    return any(re.search(r"\.metadata\.json(\.gz)?$", file.path) for file in files)


def appended_files(system: FileSystem, folder: str) -> list[str] | None:
    """Return the paths of a Delta table's files, if its whole log shows nothing but appends."""
    import json
    from urllib.parse import unquote

    log = system.children(posixpath.join(folder, "_delta_log"))
    commits = [x for x in log if isinstance(x, File) and re.search(r"\b\d{20}\.json$", x.path)]
    if not commits or [int(x.path[-25:-5]) for x in commits] != list(range(len(commits))):
        return None
    paths = []
    for commit in commits:
        with system.open(commit) as file:
            actions = [json.loads(line) for line in file.read().splitlines() if line.strip()]
        for action in actions:
            added, settings = action.get("add", {}), action.get("metaData", {}).get("configuration")
            renames = (settings or {}).get("delta.columnMapping.mode", "none") != "none"
            is_elsewhere = "://" in added.get("path", "")
            if action.get("remove") or added.get("deletionVector") or renames or is_elsewhere:
                return None
            paths += [posixpath.join(folder, unquote(added["path"]))] if added else []
    return paths
