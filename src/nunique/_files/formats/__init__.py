"""The file formats. Each is a module here, whose `READER` is a subclass of `Reader`."""

from importlib import import_module

from nunique._errors import InputError, Remedy
from nunique._files.options import ReadOptions
from nunique._files.reader import Reader

# The first to recognise a file reads it: so binary formats come first, and lines take what is left.
FORMATS = ("parquet", "orc", "arrow", "unsupported", "jsonl", "log", "csv", "lines")

_NAME_THEIR_OWN_FIELDS = ("jsonl", "log")
_NEED_COLUMNS = ("jsonl", "log", "csv")


def reader_for(head: bytes, options: ReadOptions, *, wants_columns: bool) -> type[Reader]:
    """Return the reader of the format that the options name, or else that the content is in."""
    is_delimited = options.no_header or options.delimiter or options.header_row
    for name in [options.format] if options.format else FORMATS:
        if not options.format and is_delimited and name in _NAME_THEIR_OWN_FIELDS:
            continue
        reader: type[Reader] = import_module(f"{__name__}.{name}").READER
        if options.format or reader.recognises(head, wants_columns=wants_columns):
            break
    if options.format in _NEED_COLUMNS and not wants_columns:
        words = "choose a column with {columns}, or count lines with {format}"
        raise InputError(f"{options.format} has columns", Remedy(words, format="lines"))
    return reader
