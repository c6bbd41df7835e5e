"""Finding a column by the name that the user typed."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nunique._errors import InputError, Remedy


def normal_name(name: str) -> str:
    """Return the form in which names are compared: no case, surrounding spaces or quotes."""
    return unicodedata.normalize("NFC", name).strip().strip('"').casefold()


def find_column(name: str, names: Sequence[str], remedy: Remedy | None = None) -> int:
    """Find a column by its exact name, or else without regard to case and surrounding spaces."""
    found = [i for i, x in enumerate(names) if x == name] or [
        i for i, x in enumerate(names) if normal_name(x) == normal_name(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        listed = " and ".join(f"{names[i]!r} (column {i + 1})" for i in found)
        raise InputError(f"{name!r} could be {listed}; name one exactly, or rename one")
    raise InputError(f"no column {name!r}; the columns are {listing(names)}", remedy)


def find_field(name: str, names: Sequence[str]) -> tuple[int, str]:
    """Find the column that a name starts with, and return the rest of the name, after its dot."""
    known, first = set(map(normal_name, names)), name
    while normal_name(first) not in known and "." in first:
        first = first.rpartition(".")[0]
    if normal_name(first) not in known:
        first = name  # for the error to name
    return find_column(first, names), name[len(first) + 1 :]


def listing(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))


def setting_for(name: str, settings: Mapping[str, Any]) -> Any:
    """Look a column up as it is found in a file: exactly, or else without regard to case."""
    alike = (value for x, value in settings.items() if normal_name(x) == normal_name(name))
    return settings[name] if name in settings else next(alike, None)
