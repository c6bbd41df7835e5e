"""The command line."""

import argparse
import codecs
from typing import NoReturn

from nunique import __version__
from nunique._display import printable
from nunique.sketches import ExaLogLog, ExpSketch, HyperLogLog, LinearCounter, MinCount, UltraLogLog
from nunique.sketches._base import Sketch

KINDS: dict[str, type[Sketch]] = {
    kind.__name__.lower(): kind
    for kind in (HyperLogLog, UltraLogLog, ExaLogLog, LinearCounter, MinCount, ExpSketch)
}

_EXAMPLES = """\
examples:
  nunique access.log                           distinct lines
  nunique events.csv.gz -c user                distinct values of a column
  nunique events.parquet -c user --by country,day
  nunique packets.csv -c id --weight bytes     total weight of distinct ids
  nunique monday.log --save monday.sketch
  nunique monday.sketch tuesday.sketch --json  the union of saved sketches
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"nunique: {printable(message)} (see --help)\n")


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="nunique",
        description="Estimate the number of distinct lines, or values of a column, "
        "in all the inputs together.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="text, CSV or Parquet, plain, gzip or zstd; or a saved sketch; "
        "default - for standard input",
    )
    add(
        "-c",
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="count this column; repeat it for distinct combinations",
    )
    add(
        "--by",
        action="extend",
        type=_names,
        default=[],
        metavar="NAME,...",
        help="count for each group of these columns",
    )
    add("--weight", metavar="NAME", help="sum this column over the distinct items")
    add(
        "--error",
        type=_error,
        metavar="E",
        help="the relative standard error to meet, as 0.005 or 0.5%%",
    )
    add("--sketch", type=str.lower, choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    add("--save", metavar="FILE", help="store the sketch, or with --by the table as Parquet")
    add(
        "--json",
        action="store_true",
        help="print the estimate, its 95%% interval and the sketch's settings",
    )
    add("--version", action="version", version=f"nunique {__version__}")

    add = parser.add_argument_group("where a file is ambiguous").add_argument
    add(
        "--delimiter",
        type=_delimiter,
        metavar="CHAR",
        help="what separates fields; 'tab' for a tab",
    )
    add("--encoding", type=_encoding, metavar="NAME", help="such as utf-8, utf-16 or cp1252")
    add("--no-quotes", action="store_true", help="take quotation marks as ordinary characters")
    add("--header-row", type=_row, metavar="N", help="the row that names the columns, from 1")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark in weights: . or ,")

    options = parser.parse_intermixed_args(arguments)
    options.files = options.files or ["-"]
    if options.save in ("-", ""):
        parser.error("--save needs the name of a file")
    if len(set(options.by)) < len(options.by):
        parser.error("--by names a column twice")
    for name in ("weight", "delimiter", "header_row", "decimal", "no_quotes"):
        if getattr(options, name) and not options.column:
            parser.error(f"--{name.replace('_', '-')} needs -c, the column to count")
    if options.weight and options.sketch not in (None, "expsketch"):
        parser.error(f"--weight needs --sketch expsketch, got {options.sketch}")
    return options


def _names(text: str) -> list[str]:
    return text.split(",")


def _error(text: str) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = 0
    if not 0 < value < 1:
        raise argparse.ArgumentTypeError(
            f"expected a number between 0 and 1, or a percentage, got {text!r}"
        )
    return value


def _delimiter(text: str) -> str:
    text = "\t" if text in ("tab", r"\t") else text
    if len(text) != 1 or not text.isascii() or text in '"\r\n':
        raise argparse.ArgumentTypeError(f"expected one ASCII character, got {text!r}")
    return text


def _encoding(text: str) -> str:
    try:
        "".encode(text)
        return codecs.lookup(text).name
    except LookupError:
        raise argparse.ArgumentTypeError(f"expected a text encoding, got {text!r}") from None


def _row(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a row number from 1, got {text!r}")
    return int(text)
