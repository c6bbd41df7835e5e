"""Text as UTF-8 with line feeds, whatever encoding and line ends it was saved with."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from nunique._errors import InputError, Remedy
from nunique._files.chunks import peek

_SAMPLE = 1 << 12


def as_utf8(
    chunks: Iterable[bytes],
    encoding: str | None,
    *,
    is_table: bool,
    is_live: bool = False,
    on_cp1252: Callable[[], None] = lambda: None,
) -> Iterator[bytes]:
    """Convert and drop any byte order mark. Lines in no wide encoding stay the bytes they are."""
    head, chunks = peek(chunks, _SAMPLE, or_a_line=is_live)
    encoding = encoding or _wide_encoding(head[:_SAMPLE], is_table)
    if is_table and head.startswith(codecs.BOM_UTF8):
        encoding = encoding or "utf-8"
    if encoding and (is_table or encoding != "utf-8"):
        chunks = _convert(chunks, encoding)
    elif is_table:
        chunks = _utf8_or_cp1252(chunks, 0 if is_live else _SAMPLE, on_cp1252)
    head, rest = peek(chunks, len(codecs.BOM_UTF8), or_a_line=is_live)
    return chain([next(rest).removeprefix(codecs.BOM_UTF8)], rest)


def first_text(head: bytes) -> str:
    """Decode a file's first bytes well enough to recognise its format."""
    return head.decode(_wide_encoding(head, is_table=True) or "utf-8-sig", "replace")


def is_binary(head: bytes) -> bool:
    """Tell by the share of control codes. A run of zeros, as a crash leaves in a log, is one."""
    if _wide_encoding(head, is_table=False):
        return False
    controls = len(re.findall(rb"\0+|[\1-\6\x0e-\x1a\x1c-\x1f]", head))
    return controls > 4 and controls > len(head) / 32 and not _is_utf8_without_zeros(head)


def _is_utf8_without_zeros(head: bytes) -> bool:
    """Some programs separate fields by control codes, as Hive does."""
    return b"\0" not in head and "\ufffd" not in head.decode("utf-8", "replace")[:-1]


def _wide_encoding(head: bytes, is_table: bool) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    # Bytes may start like a mark by chance, but UTF-16 has a zero in every line end.
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return (
            "utf-16"
            if is_table
            or b"\n\0" in head
            or b"\0\n" in head
            or (b"\0" in head and b"\n" not in head)
            else None
        )
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if is_table and max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _convert(chunks: Iterable[bytes], encoding: str, done: int = 0) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chain(filter(None, chunks), [b""]):
            text = decoder.decode(chunk, final=not chunk)
            done += len(chunk)
            yield chunk if encoding == "utf-8" else text.encode()
    except UnicodeError as error:
        place = done + getattr(error, "start", 0)
        raise InputError(
            f"near byte {place:,}: this is not {encoding} text",
            Remedy("name its encoding with {encoding}"),
        ) from None


def _utf8_or_cp1252(
    chunks: Iterator[bytes], lookahead: int, on_cp1252: Callable[[], None]
) -> Iterator[bytes]:
    """Pass ASCII on as it is. The first characters beyond it decide how the rest is read."""
    done = 0
    for chunk in chunks:
        if not chunk.isascii():
            head, rest = peek(chain([chunk], chunks), len(chunk) + lookahead)
            decoded = codecs.getincrementaldecoder("utf-8")("ignore").decode(head)
            if is_cp1252 := decoded.isascii():
                on_cp1252()
            yield from _convert(rest, "cp1252" if is_cp1252 else "utf-8", done)
            return
        done += len(chunk)
        yield chunk


def with_line_feeds(chunks: Iterator[bytes], longest_line: int) -> Iterator[bytes]:
    """Make an LF of each CR, if there is no LF where the first line must have ended."""
    head, chunks = peek(chunks, longest_line + 1, or_a_line=True)
    return chunks if head.find(b"\n", 0, longest_line + 1) >= 0 else _returns_as_line_feeds(chunks)


def _returns_as_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
    follows_return = False
    for chunk in filter(None, chunks):
        text = chunk.removeprefix(b"\n") if follows_return else chunk
        follows_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
