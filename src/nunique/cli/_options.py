"""The command line."""

import argparse
import re
import shlex
from collections.abc import Callable
from typing import Any, NoReturn

from nunique import __version__
from nunique._columns.convert import checked_type
from nunique._columns.names import listing, normal_name
from nunique._columns.zones import checked_zone
from nunique._core._native import MOST_PLACES
from nunique._display import printable
from nunique._files.options import CHECKS, read_options
from nunique._scan.conditions import Condition, Untyped, conditions_of
from nunique._time.columns import check_step
from nunique._time.durations import SECOND, parse_duration
from nunique.sketches import (
    ExaLogLog,
    ExpSketch,
    HyperLogLog,
    LinearCounter,
    MinCount,
    TupleSketch,
    UltraLogLog,
)
from nunique.sketches._base import Sketch

KINDS: dict[str, type[Sketch]] = {
    kind.__name__.lower(): kind
    for kind in (
        HyperLogLog,
        UltraLogLog,
        ExaLogLog,
        LinearCounter,
        MinCount,
        ExpSketch,
        TupleSketch,
    )
}

# Written out, since argparse would take three screens for it.
_HELP = """\
usage: nunique [FILE ...] [options]
Estimate the distinct lines, or values of a column, of all the inputs together.
A FILE is text, CSV, JSON Lines, an access log, Parquet, ORC, Arrow or a saved
sketch, perhaps compressed or archived; a folder, glob or URL. - is stdin.

  nunique events.parquet -c user --by country,day
  nunique daily.parquet events/ --only-new --save daily.parquet
  nunique access.log* -c ip --by time --every time=1h --where 'status>=500'
  tail -F app.log | nunique --watch 5s --save live.sketch

what to count
  -c, --column NAME    a column, or a.b for a field; repeat for combinations
  --by NAME,...        for each group       --top N    only the largest groups
  --every KEY=STEP     round times down: 30s, 5m, 1h, 1d, 1w, 3mo, 1y
  --window KEY=LENGTH  rolling counts       --tz ZONE  whose days they are
  --where CONDITION    as event=purchase; also != < <= > >=
  --value NAME         add up, as for revenue, in a TupleSketch; see --places N
  --weight NAME        sum each distinct item's largest weight, and no other
  --type NAME=TYPE     int, float, text, date[:FORMAT], timestamp[:s|ms|FORMAT]
  --profile            every column         --overlap  every pair of inputs
the answer
  --error E            0.5%, or 0 for exact --json     with bounds and settings
  --sketch KIND        hyperloglog, ultraloglog, exaloglog, mincount, ...
  --save FILE          store the sketch, or the table as Parquet
  --watch PERIOD       as the input comes   --only-new skip files read before
where a file is ambiguous
  --format csv|jsonl|log|w3c|lines|parquet|orc|arrow  --encoding NAME
  --delimiter CHAR  --no-header  --header-row N  --ragged  --comment CHAR
  --no-quotes  --escape CHAR  --null TEXT  --decimal .|,
  --pattern REGEX  --missing-columns  -h, --help  --version
"""

# The options that mean nothing to lines.
_FOR_COLUMNS = (
    "weight", "value", "delimiter", "header_row", "decimal", "no_quotes",
    "no_header", "null", "comment", "escape", "ragged", "type", "where", "tz", "missing_columns",
)  # fmt: skip


class UsageError(ValueError):
    """Options that do not go together."""


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return _HELP

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"nunique: {printable(message)} (see --help)\n")


def parse(arguments: list[str] | None) -> argparse.Namespace:
    """Read the options. Those for files are also together, as `reading`."""
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    options.files, options.dropna = options.files or ["-"], True
    for name in ("every", "window", "type"):
        setattr(options, name, dict(getattr(options, name)))
    try:
        options.where = _conditions(options.where)
        _check(options)
        if options.column or options.profile or len(options.files) == 1:
            check_complete(options)  # Otherwise a saved table may yet complete them.
        options.reading = read_options({name: getattr(options, name) for name in CHECKS})
    except ValueError as error:
        parser.error(str(error))
    return options


def _parser() -> _Parser:
    parser = _Parser(prog="nunique", allow_abbrev=False)
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE")
    add("-c", "--column", action="append", default=[])
    add("--by", action="extend", type=lambda text: text.split(","), default=[])
    add("--every", action="append", type=_setting("KEY=STEP", _length), default=[])
    add("--window", action="append", type=_setting("KEY=LENGTH", _length), default=[])
    add("--type", action="append", type=_setting("NAME=TYPE", checked_type), default=[])
    add("--where", action="append", type=_checked(_condition), default=[])
    add("--tz", type=_checked(checked_zone))
    add("--weight")
    add("--value")
    add("--places", type=_checked(_places))
    add("--top", type=_checked(_count))
    add("--error", type=_checked(_error))
    add("--sketch", type=str.lower, choices=KINDS)
    add("--save")
    add("--watch", type=_checked(_period))
    add("--version", action="version", version=f"nunique {__version__}")
    switches = [
        "profile",
        "overlap",
        "json",
        "only_new",
        "missing_columns",
        "no_header",
        "no_quotes",
        "ragged",
    ]
    for name in switches:
        add(_flag(name), action="store_true")
    for name in CHECKS.keys() - {*switches, "null"}:
        add(_flag(name), type=_checked(CHECKS[name]))
    add("--null", action="append")
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flag(name: str, value: Any) -> str:
    """Spell one of the library's options, and perhaps its value, as the command takes them."""
    singular = {"columns": "-c", "types": "--type", "weights": "--weight", "values": "--value"}
    flag = singular.get(name) or _flag(name)
    if isinstance(value, dict):
        value = " ".join(f"{column}={setting}" for column, setting in value.items())
    return flag if value is ... or value is True else f"{flag} {shlex.quote(str(value))}"


def _check(options: argparse.Namespace) -> None:
    if options.save in ("-", ""):
        raise ValueError("--save needs the name of a file")
    if len(set(options.by)) < len(options.by):
        raise ValueError("--by names a column twice")
    if options.weight and options.sketch not in (None, "expsketch"):
        raise ValueError(f"--weight needs --sketch expsketch, got {options.sketch}")
    is_tallied = options.value or options.places is not None
    if is_tallied and (options.weight or options.sketch not in (None, "tuplesketch")):
        raise ValueError(
            "--value and --places need a TupleSketch, so no --weight or other --sketch"
        )
    if options.error == 0 and (
        options.weight or options.sketch not in (None, "mincount", "tuplesketch")
    ):
        raise ValueError("--error 0 needs a MinCount, so it cannot go with --weight or --sketch")
    for first, second in [
        ("profile", "weight"), ("profile", "value"), ("profile", "overlap"), ("overlap", "watch"),
    ]:  # fmt: skip
        if getattr(options, first) and getattr(options, second):
            raise ValueError(f"--{first} cannot go with --{second}")


def check_complete(options: argparse.Namespace) -> None:
    """Refuse options that need others, which neither the user nor a recipe has given."""
    for name in _FOR_COLUMNS:
        if getattr(options, name) and not (options.column or options.profile):
            raise UsageError(f"{_flag(name)} needs -c, the column to count")
    for name in ("every", "window"):
        for key in getattr(options, name):
            if normal_name(key) not in map(normal_name, options.by):
                raise UsageError(f"--{name} needs {key!r} to be among the keys of --by")
    if options.top and not (options.by or options.profile or options.overlap):
        raise UsageError("--top needs groups, as from --by")


def _checked(read: Callable[[str], Any]) -> Callable[[str], Any]:
    """Have argparse show a ValueError's own words."""

    def checked(text: str) -> Any:
        try:
            return read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def _setting(form: str, read: Callable[[str], Any]) -> Callable[[str], Any]:
    def setting(text: str) -> tuple[str, Any]:
        name, _, value = text.rpartition("=")
        if not name:
            raise ValueError(f"expected {form}, got {text!r}")
        return name.strip(), read(value.strip())

    return _checked(setting)


def _length(text: str) -> Any:
    is_number = re.fullmatch(r"\d+(\.\d+)?", text, re.ASCII)
    length = text if not is_number else float(text) if is_number[1] else int(text)
    check_step(length)
    return length


def _condition(text: str) -> tuple[str, str, Untyped]:
    if not (match := re.fullmatch(r"(.+?)(==|!=|<>|<=|>=|=|<|>)(.*)", text, re.DOTALL)):
        raise ValueError(f"expected a condition such as event=purchase or 'n>=5', got {text!r}")
    name, symbol, value = match.groups()
    if symbol == "=" and value.startswith(("<", ">", "!")):
        raise ValueError(
            f"expected {value[0]}= as the operator, or == before a value that starts with "
            f"{value[0]}, got {text!r}"
        )
    return name.strip(), "!=" if symbol == "<>" else symbol, Untyped(value.strip())


def _conditions(given: list[tuple[str, str, Untyped]]) -> tuple[Condition, ...]:
    """= on one column, repeated, means any of those values. With no value it means missing."""
    listed: dict[str, list[Any]] = {}
    others = []
    for name, symbol, value in given:
        if symbol in ("=", "=="):
            listed.setdefault(name, []).append(value or None)
        else:
            others.append((name, symbol, None if symbol == "!=" and not value else value))
    if len(set(map(normal_name, listed))) < len(listed):  # They may be two columns, or one.
        raise ValueError(f"expected --where to spell each column one way, got {listing(listed)}")
    return conditions_of(listed) + conditions_of(others)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"expected a whole number from 1, got {text!r}")
    return int(text)


def _places(text: str) -> int:
    if not text.isdecimal() or int(text) > MOST_PLACES:
        raise ValueError(f"expected a whole number from 0 to {MOST_PLACES}, got {text!r}")
    return int(text)


def _period(text: str) -> float:
    number = re.fullmatch(r"(\d*\.?\d+)s?", text, re.ASCII)
    seconds = float(number[1]) if number else parse_duration(text, "the period").average / SECOND
    if seconds <= 0:
        raise ValueError(f"expected a period such as 5s, got {text!r}")
    return seconds


def _error(text: str) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = -1
    if not 0 <= value < 1:
        raise ValueError(f"expected a number between 0 and 1, or a percentage, got {text!r}")
    return value
