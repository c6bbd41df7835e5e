"""Text that starts with NUL bytes, as logrotate's copytruncate leaves a log."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from nunique._errors import InputError
from nunique._files.source import Source

# No text starts with more than three in any encoding.
_ZEROS = bytes(4)


@contextmanager
def past_leading_zeros(source: Source, *, wants_columns: bool) -> Iterator[Source]:
    """Yield the input without them, since they hide its format. Whole lines keep every byte."""
    if not wants_columns or not source.head.startswith(_ZEROS):
        yield source
        return
    file, chunks = source.file._replace(size=None), _stripped(source.chunks())
    with closing(Source(file, stream=chunks, is_live=source.is_live)) as rest:
        yield rest


def _stripped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    if not (first := next(filter(None, (chunk.lstrip(b"\0") for chunk in chunks)), None)):
        raise InputError("this holds nothing but NUL bytes")
    yield first
    yield from chunks
