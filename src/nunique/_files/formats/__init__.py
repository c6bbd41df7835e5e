"""The file formats. Each is a module here, whose `READER` is a subclass of `Reader`."""

from importlib import import_module

from nunique._errors import InputError, Remedy
from nunique._files.options import ReadOptions
from nunique._files.reader import Reader

_BINARY = ("parquet", "orc", "arrow", "unsupported")

# The first to recognise a file reads it: so binary formats come first, and lines take what is left.
FORMATS = (*_BINARY, "jsonl", "w3c", "log", "csv", "lines")

_NEED_COLUMNS = ("jsonl", "w3c", "log", "csv", "pattern")


def reader_for(head: bytes, options: ReadOptions, *, wants_columns: bool) -> type[Reader]:
    """Return the reader of the format that the options name, or else that the content is in."""
    for name in _candidates(options):
        reader: type[Reader] = import_module(f"{__name__}.{name}").READER
        if options.format or reader.recognises(head, wants_columns=wants_columns):
            break
    if name in _NEED_COLUMNS and not wants_columns:
        if options.pattern:
            raise InputError("a pattern gives columns", Remedy("choose one with {columns}"))
        words = "choose a column with {columns}, or count lines with {format}"
        raise InputError(f"{name} has columns", Remedy(words, format="lines"))
    return reader


def _candidates(options: ReadOptions) -> tuple[str, ...]:
    if options.format:
        return (options.format,)
    if options.pattern:
        return (*_BINARY, "pattern")
    if options.no_header:
        return (*_BINARY, "csv", "lines")
    if options.delimiter or options.header_row:
        # As a header of delimited text, #Fields would put each name over the next name's values.
        return (*_BINARY, "w3c", "csv", "lines")
    return FORMATS
