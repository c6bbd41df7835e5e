"""What the user may say about a file, where looking at it does not settle how to read it."""

import codecs
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

# The formats that can be asked for. Each is a module of `formats`.
FORMAT_NAMES = ("csv", "jsonl", "log", "w3c", "lines", "parquet", "orc", "arrow")


class ReadOptions(NamedTuple):
    """How to read files. A format ignores those that do not concern it."""

    delimiter: str | None = None
    encoding: str | None = None
    no_quotes: bool = False
    header_row: int | None = None  # from 1
    decimal: str | None = None
    no_header: bool = False
    null: tuple[str, ...] = ()  # the spellings of a missing value
    comment: str | None = None
    escape: str | None = None
    ragged: bool = False
    format: str | None = None  # one of `FORMAT_NAMES`
    pattern: str | None = None  # a regular expression, whose named groups are the columns


class FileOptions(TypedDict, total=False):
    """`ReadOptions` as the keyword arguments of `scan` and `profile`."""

    delimiter: str | None
    encoding: str | None
    no_quotes: bool
    header_row: int | None
    decimal: str | None
    no_header: bool
    null: str | Sequence[str] | None
    comment: str | None
    escape: str | None
    ragged: bool
    format: str | None
    pattern: str | None


def read_options(given: Mapping[str, Any], caller: Callable[..., Any] | None = None) -> ReadOptions:
    """Check the options as a user gave them. `caller` took them among its keyword arguments."""
    checked: dict[str, Any] = {}
    for name, value in given.items():
        if name not in CHECKS:
            raise _unknown_argument(name, caller)
        try:
            checked |= {} if value is None else {name: CHECKS[name](value)}
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    options = ReadOptions(**checked)
    if options.no_header and options.header_row:
        raise ValueError("a file with no header has no header row")
    marks = list(filter(None, [options.delimiter, options.comment, options.escape]))
    if len(set(marks)) < len(marks):
        raise ValueError("the delimiter, the comment's mark and the escape must differ")
    is_delimited = options.delimiter or options.no_header or options.header_row
    if options.pattern and (options.format or is_delimited):
        raise ValueError("a pattern takes the place of a format, a delimiter and a header")
    return options


def _unknown_argument(name: str, caller: Callable[..., Any] | None) -> TypeError:
    from difflib import get_close_matches
    from inspect import signature

    parameters = signature(caller).parameters.values() if caller else ()
    known = [*(x.name for x in parameters if x.kind != x.VAR_KEYWORD), *CHECKS]
    # A longer name, such as group_by, is too unlike the right one for difflib.
    close = get_close_matches(name, known, 1) or [x for x in known if x in name.split("_")]
    hint = f"; did you mean {close[0]!r}?" if close else ""
    return TypeError(f"unknown argument {name!r}{hint}")


def _character(text: Any) -> str:
    text = "\t" if text in ("tab", r"\t") else text
    if not isinstance(text, str) or len(text) != 1 or not text.isascii() or text in '"\r\n':
        raise ValueError(f"expected one ASCII character, got {text!r}")
    return text


def _encoding(text: Any) -> str:
    try:
        "".encode(text)
        return codecs.lookup(text).name
    except (LookupError, TypeError):
        raise ValueError(f"expected a text encoding, got {text!r}") from None


def _pattern(text: Any) -> str:
    if not isinstance(text, str):
        raise ValueError(f"expected a regular expression as text, got {type(text).__name__}")
    try:
        names = re.compile(text).groupindex
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"expected a regular expression, got {text!r}: {error}") from None
    if not names:
        raise ValueError(f"expected a named group, such as (?P<user>\\S+), got none in {text!r}")
    return text


def _row(number: Any) -> int:
    if not str(number).isdecimal() or int(number) < 1:
        raise ValueError(f"expected a row number from 1, got {number!r}")
    return int(number)


def _spellings(texts: Any) -> tuple[str, ...]:
    spellings = tuple(texts) if isinstance(texts, list | tuple | set) else (texts,)
    if not all(isinstance(text, str) for text in spellings):
        raise ValueError(f"expected text, or a list of it, got {texts!r}")
    return spellings


def _one_of(*choices: Any) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if value not in choices:
            raise ValueError(f"expected one of {', '.join(map(repr, choices))}, got {value!r}")
        return value

    return check


# Each takes what the user gave, and returns what the readers take or raises ValueError.
CHECKS: dict[str, Callable[[Any], Any]] = {
    "format": _one_of(*FORMAT_NAMES),
    "delimiter": _character,
    "encoding": _encoding,
    "header_row": _row,
    "no_header": _one_of(False, True),
    "no_quotes": _one_of(False, True),
    "escape": _character,
    "comment": _character,
    "null": _spellings,
    "ragged": _one_of(False, True),
    "decimal": _one_of(".", ","),
    "pattern": _pattern,
}
