"""The folders of Delta, Iceberg and Hudi tables, whose files also hold rows that were deleted."""

import posixpath
import re
from collections.abc import Collection
from contextlib import suppress

from nunique._filesystem.interface import File, FileSystem

_MARKS = {"_delta_log": "Delta", ".hoodie": "Hudi", "metadata": "Iceberg"}


def table_format(system: FileSystem, folder: str, names: Collection[str] | None) -> str | None:
    """Return the format of the table that a folder is, if any. `names` are its known folders."""
    for mark, format in _MARKS.items():
        path = posixpath.join(folder, mark)
        with suppress(PermissionError):
            is_there = system.is_folder(path) if names is None else mark in names
            if is_there and (format != "Iceberg" or _has_iceberg_metadata(system, path)):
                return format
    return None


def _has_iceberg_metadata(system: FileSystem, folder: str) -> bool:
    files = (child for child in system.children(folder) if isinstance(child, File))
    return any(re.search(r"\.metadata\.json(\.gz)?$", file.path) for file in files)


def appended_files(system: FileSystem, folder: str) -> list[str] | None:
    """Return the paths of a Delta table's files, if its whole log shows nothing but appends."""
    import json
    from urllib.parse import unquote

    log = system.children(posixpath.join(folder, "_delta_log"))
    commits = [x.path for x in log if isinstance(x, File) and re.search(r"\b\d{20}\.json$", x.path)]
    if not commits or [int(path[-25:-5]) for path in commits] != list(range(len(commits))):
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
