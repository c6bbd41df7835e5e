"""The columns that folders named key=value give to their files, as Hive and Spark write them."""

import datetime as dt
import os
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

# What Hive, Spark and pyarrow write in a folder's name for a missing value.
_MISSING = "__HIVE_DEFAULT_PARTITION__"
# What DuckDB before 1.5 writes for one. Among text it may be a value.
_MAY_BE_MISSING = "NULL"


class FolderValue(NamedTuple):
    """The value in a folder's name. Either part is None if it is missing."""

    typed: int | dt.date | str | None  # in the type that it shares with the key's other values
    text: str | None  # as it is spelt

    def converted_to(self, is_text: bool) -> str | None:
        """Return what a conversion should start from, since 02134 as text is not 2134."""
        return None if self.text == _MAY_BE_MISSING and not is_text else self.text


Partition = dict[str, FolderValue]


def partitions_of(paths: Sequence[str], nulls: Collection[str] = ()) -> list[Partition]:
    """Read the key=value folders of each path. A key's values all get the same type."""
    folders = [path.replace(os.sep, "/").rpartition("/")[0] for path in paths]
    texts = {folder: keys_in(folder) for folder in dict.fromkeys(folders)}
    values = {
        key: typed_values({text[key] for text in texts.values() if key in text}, nulls)
        for key in {key for text in texts.values() for key in text}
    }
    found = {x: {key: values[key][text] for key, text in own.items()} for x, own in texts.items()}
    return [found[folder] for folder in folders]


def split_path(path: str) -> list[str]:
    return path.replace(os.sep, "/").split("/")


def keys_in(folder: str) -> dict[str, str]:
    """Return the text of each key=value part of a folder's path."""
    if "=" not in folder:
        return {}
    from urllib.parse import unquote

    pairs = (part.partition("=") for part in split_path(os.path.normpath(folder)))
    return {unquote(key): unquote(value) for key, equals, value in pairs if key and equals}


def typed_values(texts: set[str], nulls: Collection[str]) -> dict[str, FolderValue]:
    """Read one key's texts as integers or dates if all read so, and no two of them become one."""
    missing = dict.fromkeys([_MISSING, "", *nulls], FolderValue(None, None))
    present = texts - missing.keys()
    certain = present - {_MAY_BE_MISSING}
    typed: dict[str, Any] = {text: text for text in present}
    for pattern, convert in ((r"-?\d{1,18}", int), (r"\d{4}-\d\d-\d\d", dt.date.fromisoformat)):
        if certain and all(re.fullmatch(pattern, text, re.ASCII) for text in certain):
            with suppress(ValueError):  # such as the 30th of February
                values = {text: convert(text) for text in certain}
                typed = values if len(set(values.values())) == len(certain) else typed
    return missing | {text: FolderValue(typed.get(text), text) for text in present}
