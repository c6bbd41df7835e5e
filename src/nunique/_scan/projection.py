"""Which of a source's columns a query needs."""

from collections.abc import Sequence

from nunique._columns.names import NameIndex
from nunique._errors import InputError
from nunique._scan.query import Query


def wanted_columns(query: Query, present: Sequence[str]) -> list[str]:
    """Return the columns to read, by the source's own names. There is one at least."""
    if query.names is None:
        return list(present)
    absent = lacking(query.names, present) if query.missing_columns else {}
    roots = roots_of([name for name in query.names if name not in absent], present)
    return [present[at] for at in roots or [0]]


def roots_of(names: Sequence[str], present: Sequence[str]) -> list[int]:
    """Return the positions of the columns that hold these names, each once."""
    index = NameIndex(present)
    return list(dict.fromkeys(index.field(name)[0] for name in names))


def lacking(names: Sequence[str], present: Sequence[str]) -> dict[str, InputError]:
    """Return the error of each name that no column holds."""
    index, errors = NameIndex(present), {}
    for name in names:
        try:
            index.field(name)
        except InputError as error:
            if "no column" not in str(error):
                raise
            errors[name] = error
    return errors
