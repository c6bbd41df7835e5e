"""Finding a column by the name that the user typed."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nunique._errors import InputError, Remedy


def normal_name(name: str) -> str:
    """Return the form in which names are compared: no case, surrounding spaces or quotes."""
    return unicodedata.normalize("NFC", name).strip().strip('"').casefold()


class NameIndex:
    """The names of some columns, each of which can be found in constant time."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._positions: dict[str, list[int]] = {}
        for at, name in enumerate(names):
            self._positions.setdefault(normal_name(name), []).append(at)

    def alike(self, name: str) -> list[int]:
        """Return the positions of the names that have the same `normal_name`."""
        return self._positions.get(normal_name(name), [])

    def column(self, name: str, remedy: Remedy | None = None) -> int:
        """Find a column by its exact name, or else regardless of case and surrounding spaces."""
        alike = self.alike(name)
        found = [at for at in alike if self.names[at] == name] or alike
        if len(found) == 1:
            return found[0]
        if found:
            listed = " and ".join(f"{self.names[at]!r} (column {at + 1})" for at in found)
            raise InputError(f"{name!r} could be {listed}; name one exactly, or rename one")
        raise InputError(f"no column {name!r}; the columns are {listing(self.names)}", remedy)

    def field(self, name: str) -> tuple[int, str]:
        """Find the column that a name starts with, and return what follows its dot."""
        first = name
        while not self.alike(first) and "." in first:
            first = first.rpartition(".")[0]
        if not self.alike(first):
            first = name  # for the error to name
        return self.column(first), name[len(first) + 1 :]


def find_column(name: str, names: Sequence[str], remedy: Remedy | None = None) -> int:
    """Find one column, as `NameIndex.column` does. To find many, keep an index."""
    return NameIndex(names).column(name, remedy)


def listing(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))


def setting_for(name: str, settings: Mapping[str, Any]) -> Any:
    """Look a column up as it is found in a file: exactly, or else without regard to case."""
    alike = (value for x, value in settings.items() if normal_name(x) == normal_name(name))
    return settings[name] if name in settings else next(alike, None)
