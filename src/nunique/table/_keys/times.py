"""Keys of ISO 8601 text, as a CSV file gives them, are read as times wherever times are wanted."""

from contextlib import suppress

from nunique._columns.inference import declared_type
from nunique._columns.types import FLOAT64, NULL, ColumnType
from nunique._columns.views import repeat, take
from nunique._time.axis import Axis
from nunique._time.columns import as_times
from nunique._time.steps import canonical_step
from nunique.table._contents import Contents


def axis_of(contents: Contents, name: str) -> Axis:
    key_type = contents.type_of(name)
    # pandas calls any column with no rows float.
    is_unknown = key_type == FLOAT64 and not len(contents.groups)
    return Axis(name, NULL if is_unknown else key_type)


def read_as_times(contents: Contents, name: str) -> Contents:
    """Return the contents with times in place of this key, if it is text."""
    position = contents.position(name)
    if contents.types[position].family != "text":
        return contents
    contents.groups.compact()
    times = as_times(name, contents.groups.column(position))
    column = take(times, contents.codes()[:, position])
    return contents.with_keys({name: (column, declared_type(times))})


def is_text_beside_times(key_type: ColumnType, other: ColumnType) -> bool:
    return (key_type.family, other.family) == ("text", "dates")


def with_times_like(contents: Contents, other: Contents) -> Contents:
    """Read as times each key that is text here and times in the other, if it can be."""
    for name, key_type in zip(other.names, other.types, strict=True):
        if name in contents.names and is_text_beside_times(contents.type_of(name), key_type):
            with suppress(TypeError):  # Whatever follows will name both types.
                contents = read_as_times(contents, name)
    return contents


def _with_blank_keys_like(contents: Contents, other: Contents) -> Contents:
    """Give each key that has no value the other's type, and spell its step as that type does."""
    for name, wanted in zip(other.names, other.types, strict=True):
        if name not in contents.names or contents.type_of(name).family == wanted.family:
            continue
        step = contents.recipe.step_of(name)
        has_type = contents.type_of(name) != NULL
        if (step is not None or has_type) and contents.is_blank(name) and not other.is_blank(name):
            recipe = contents.recipe
            with suppress(TypeError):  # The step does not suit that type, and the merge will warn.
                recipe = recipe.with_step(name, step and canonical_step(Axis(name, wanted), step))
            contents = contents.with_keys({name: (repeat(None, len(contents.groups)), wanted)})
            contents.recipe = recipe
    return contents


def in_common(a: Contents, b: Contents) -> tuple[Contents, Contents]:
    a, b = _with_blank_keys_like(a, b), _with_blank_keys_like(b, a)
    return with_times_like(a, b), with_times_like(b, a)
