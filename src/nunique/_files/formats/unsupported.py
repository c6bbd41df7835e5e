"""Formats that we know but cannot read. They are refused, lest they be counted as lines."""

import re
from typing import Any

from nunique._core._native import MAGIC
from nunique._errors import InputError, Remedy
from nunique._files.archives import is_document
from nunique._files.reader import Reader
from nunique._files.source import Source

_EXPORT = "export it as CSV or Parquet"
_UNPACK = "unpack it first"
_IMPORT = "load it with nunique.interop"

# A regular expression for the first bytes, what they start, and the remedy.
_SIGNATURES = (
    (rb"PARE[^ -~]", "encrypted Parquet", "decrypt it first"),
    (rb"Obj\x01", "Avro", _EXPORT),
    (rb"FEA1\0", "Feather in its first version", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\0{7}", "a DuckDB database", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x89HDF\r\n", "HDF5", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet or a document", _EXPORT),
    (rb"%PDF-\d\.\d", "a PDF document", _EXPORT),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x1f\x9d", "compressed by compress", _UNPACK),
    (rb"LZIP\x01", "compressed by lzip", _UNPACK),
    (rb"\x89LZO\0", "compressed by lzop", _UNPACK),
    (rb"\x02\x21\x4c\x18", "compressed by lz4 in its legacy form", _UNPACK),
    (rb"\xff\x06\0\0sNaPpY", "compressed by Snappy", _UNPACK),
    (rb"HYLL[\0\1]\0\0\0", "a sketch from Redis", _IMPORT),
    # The preamble's length, the version and the family: of an HLL, and of a Theta sketch.
    (rb"[\2\3\x0a]\x01\x07.{5}", "a sketch from DataSketches", _IMPORT),
    (
        rb"[\1-\3\x41-\x43\x81-\x83\xc1-\xc3][\1-\4][\1-\4].{5}",
        "a sketch from DataSketches",
        _IMPORT,
    ),
    # The version with the form, the sizes, and the cutoff. An empty one has nothing more.
    (
        rb"[\x11-\x13].[\0-\x7f]\Z|[\x12-\x14].[\0-\x12\x3f-\x52\x7f].",
        "a sketch from PostgreSQL",
        _IMPORT,
    ),
)


def is_saved_sketch(head: bytes) -> bool:
    """Recognise one that is cut short or has a damaged byte too, lest it be counted as lines."""
    matches = sum(a == b for a, b in zip(head, MAGIC + b"\x01", strict=False))
    return matches >= len(MAGIC) or (len(head) > 0 and MAGIC.startswith(head))


def _reason_to_refuse(head: bytes) -> str | None:
    if is_document(head):
        return f"this is a spreadsheet or a document; {_EXPORT}"
    for signature, what, remedy in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return f"this is {what}; {remedy}"
    return None


class UnsupportedReader(Reader):
    def __init__(self, source: Source, *settings: Any) -> None:
        reason = _reason_to_refuse(source.head)
        remedy = Remedy("or count its bytes as lines with {format}", format="lines")
        raise InputError(str(reason), remedy)

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        # Every signature has a byte that text has not, which spares most inputs the expressions.
        may_match = head.startswith(b"%PDF") or re.search(rb"[^\t\n\r -~]", head[:32])
        return bool(may_match) and _reason_to_refuse(head) is not None


READER = UnsupportedReader
