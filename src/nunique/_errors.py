"""Errors and warnings, which carry their file, their row and their remedy as data."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple, TypeVar

_T = TypeVar("_T")
_E = TypeVar("_E", bound=Exception)


class IncompatibleSketches(ValueError):
    """Sketches whose kind, seed, scheme or size cannot be reconciled."""

    __module__ = "nunique"


class CorruptSketch(ValueError):
    """Bytes that are not a whole, valid sketch."""

    __module__ = "nunique"


class SaturationWarning(RuntimeWarning):
    """A sketch is full, so the true count may be any amount larger than its estimate."""

    __module__ = "nunique"


class InputWarning(UserWarning):
    """An input is valid, but is probably not what was meant. The message names the remedy."""

    __module__ = "nunique"


# Given an option's name and its value, or Ellipsis for any value, returns how the user writes it.
Speller = Callable[[str, Any], str]


def as_argument(name: str, value: Any) -> str:
    return f"{name}=" if value is ... else f"{name}={value!r}"


class Remedy:
    """What to do about an error or a warning, with its options as data.

    ``Remedy("pass {no_header}", no_header=True)`` reads "pass no_header=True" in Python, and the
    command spells the option as a flag. Users' text belongs in the values, never in the words.
    """

    def __init__(self, words: str, /, **values: Any) -> None:
        self.words, self.values = words, values

    def spelt(self, spell: Speller) -> str:
        return re.sub(r"{(\w+)}", lambda x: spell(x[1], self.values.get(x[1], ...)), self.words)


class Details(NamedTuple):
    """The parts of a message. An error or a warning has them as attributes."""

    reason: str
    remedy: Remedy | None = None
    file: str | None = None
    row: int | None = None  # from 1 in a file, and otherwise from 0

    def message(self, spell: Speller = as_argument) -> str:
        row = None if self.row is None else f"row {self.row:{',' if self.file else ''}}"
        text = ": ".join(filter(None, [self.file, row, self.reason]))
        return f"{text}; {self.remedy.spelt(spell)}" if self.remedy else text


def details_of(error: BaseException) -> Details:
    known = {name: value for name, value in vars(error).items() if name in Details._fields}
    return Details(**{"reason": str(error), **known})


def restate(error: _E, **changes: Any) -> _E:
    """Change some of an error's `Details`, and its message with them. Return the error."""
    if not isinstance(error, MemoryError):
        details = details_of(error)._replace(**changes)
        vars(error).update(details._asdict())
        error.args = (details.message(),)
    return error


class InputError(ValueError):
    """Bad input, in words for the user."""

    def __init__(self, reason: str, remedy: Remedy | None = None, **place: Any) -> None:
        restate(self, reason=reason, remedy=remedy, **place)


@contextmanager
def naming_errors(file: str) -> Iterator[None]:
    """Put a file's name in whatever bad input can raise.

    The system's errors and a missing package keep their class. The rest become an `InputError`.
    """
    try:
        yield
    except ImportError as error:
        raise type(error)(f"{file}: {error}", name=error.name) from None
    except (OSError, ValueError, TypeError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno:
            raise OSError(error.errno, error.strerror, file) from None
        details = details_of(error)
        kind = type(error) if isinstance(error, InputError) else InputError
        raise kind(*details[:2], file=details.file or file, row=details.row) from None


def named_errors(file: str, items: Iterable[_T]) -> Iterator[_T]:
    """Yield the items, and put a file's name in the errors of getting them."""
    with naming_errors(file):
        yield from items


_deferred: ContextVar[list[Warning] | None] = ContextVar("deferred_warnings", default=None)


@contextmanager
def deferring_warnings() -> Iterator[list[Warning]]:
    """Collect this thread's warnings, for the thread that the user called from to `warn` of."""
    collected: list[Warning] = []
    token = _deferred.set(collected)
    try:
        yield collected
    finally:
        _deferred.reset(token)


def warn_once_each(collected: Iterable[Warning]) -> None:
    said = set()
    for warning in collected:
        if str(warning) not in said:
            said.add(str(warning))
            warn(warning)


def warn_input(reason: str, remedy: Remedy | None = None, file: str | None = None) -> None:
    warn(restate(InputWarning(reason), remedy=remedy, file=file))


def warn_saturated() -> None:
    message = "the sketch is saturated, so the true count may be any larger; use a larger sketch"
    warn(SaturationWarning(message))


def warn(warning: Warning) -> None:
    """Warn at the line that called into this package, however deep the cause was found."""
    if (collected := _deferred.get()) is not None:
        return collected.append(warning)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "nunique":
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
