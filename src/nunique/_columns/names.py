"""Finding a column by the name that the user typed."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from nunique._files.errors import InputError


def normal_name(name: str) -> str:
    """Return the form in which names are compared: no case, surrounding spaces or quotes."""
    return unicodedata.normalize("NFC", name).strip().strip('"').casefold()


def find_column(name: str, names: Sequence[str], hint: str = "") -> int:
    """Find a column by its exact name, or else without regard to case and surrounding spaces."""
    found = [i for i, x in enumerate(names) if x == name] or [
        i for i, x in enumerate(names) if normal_name(x) == normal_name(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        listed = " and ".join(f"{names[i]!r} (column {i + 1})" for i in found)
        raise InputError(f"{name!r} could be {listed}; name one exactly, or rename one")
    raise InputError(f"no column {name!r}; the columns are {', '.join(map(repr, names))}{hint}")


def setting_for(name: str, settings: Mapping[str, Any]) -> Any:
    """Look a column up as it is found in a file: exactly, or else without regard to case."""
    alike = (value for x, value in settings.items() if normal_name(x) == normal_name(name))
    return settings[name] if name in settings else next(alike, None)
