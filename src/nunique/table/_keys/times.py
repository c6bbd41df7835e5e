"""Keys of ISO 8601 text, as a CSV file gives them, are read as times wherever times are wanted."""

from contextlib import suppress

import numpy as np

from nunique._columns.convert import cast, to_datetime64
from nunique._columns.types import KeyType
from nunique._core._native import Column
from nunique._errors import row_and_reason
from nunique.table._contents import Contents, take


def as_times(name: str, texts: Column) -> Column:
    """Return timestamps, or dates if no text has a time of day or an offset."""
    try:
        times = cast(texts, "timestamp")
    except ValueError as error:
        row, reason = row_and_reason(error)
        refusal = TypeError(
            f"expected key {name!r} to hold numbers or times, "
            f"got text that is not ISO 8601: {reason}"
        )
        vars(refusal)["row"] = row  # It means something only to a caller whose rows these are.
        raise refusal from None
    if times.format != "tsu:":
        return times
    moments = to_datetime64(times)
    are_dates = np.all((moments == moments.astype("M8[D]")) | np.isnat(moments))
    return cast(times, "date") if are_dates else times


def read_as_times(contents: Contents, name: str) -> Contents:
    """Return the contents with times in place of this key, if it is text."""
    position = contents.position(name)
    if contents.types[position].family != "text":
        return contents
    contents.groups.compact()
    times = as_times(name, contents.groups.column(position))
    column = take(times, contents.codes()[:, position])
    return contents.with_keys({name: (column, KeyType(str(times.format)))})


def is_text_beside_times(key_type: KeyType, other: KeyType) -> bool:
    return (key_type.family, other.family) == ("text", "dates")


def beside(contents: Contents, other: Contents) -> Contents:
    """Read as times each key that is text here and times in the other, if it can be."""
    for name, key_type in zip(other.names, other.types, strict=True):
        if name in contents.names and is_text_beside_times(contents.type_of(name), key_type):
            with suppress(TypeError):  # Whatever follows will name both types.
                contents = read_as_times(contents, name)
    return contents


def in_common(a: Contents, b: Contents) -> tuple[Contents, Contents]:
    return beside(a, b), beside(b, a)
