"""The columns that folders named key=value give to their files, as Hive and Spark write them."""

import datetime as dt
import os
import re
from collections.abc import Sequence

Partition = dict[str, int | dt.date | str | None]

# What Hive, Spark and pyarrow write in a folder's name for a missing value.
_MISSING = "__HIVE_DEFAULT_PARTITION__"


def partitions_of(paths: Sequence[str]) -> list[Partition]:
    """Read the key=value folders of each path. A key's values all get the same type."""
    texts = [_partition_text(path) for path in paths]
    typed = {
        key: _typed({text[key] for text in texts if key in text} - {_MISSING, ""})
        for key in {key for text in texts for key in text}
    }
    return [{key: typed[key].get(value) for key, value in text.items()} for text in texts]


def split_path(path: str) -> list[str]:
    return path.replace(os.sep, "/").split("/")


def _partition_text(path: str) -> dict[str, str]:
    if "=" not in path:
        return {}
    from urllib.parse import unquote

    pairs = (folder.partition("=") for folder in split_path(os.path.normpath(path))[:-1])
    return {unquote(key): unquote(value) for key, equals, value in pairs if key and equals}


def _typed(texts: set[str]) -> Partition:
    """Map each text to an integer or a date if all read so, and no two of them become one."""
    for pattern, convert in ((r"-?\d{1,18}", int), (r"\d{4}-\d\d-\d\d", dt.date.fromisoformat)):
        if all(re.fullmatch(pattern, text, re.ASCII) for text in texts):
            try:
                values: Partition = {text: convert(text) for text in texts}
            except ValueError:  # such as the 30th of February
                continue
            if len(set(values.values())) == len(texts):
                return values
    return {text: text for text in texts}
