"""Keeping credentials out of the names and the errors of remote files."""

import errno
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

# A user and a password, which may hold slashes, though outside S3 digits up to a slash are a port.
# Or, in HTTP, a token alone.
_USER = re.compile(
    r"(?<=://) [^\s/@:]* : (?!\d+/) [^\s@]* (?:@[^\s/@]*)* @"
    r"| (?: (?<=s3://) | (?<=s3a://) ) [^\s/@:]* : [^\s@]* @"
    r"| (?: (?<=http://) | (?<=https://) ) [^\s/?]* @",
    re.VERBOSE,
)
# A signed URL has its signature in its query.
_QUERY = re.compile(r"(https?://[^\s'\"?]*)\?[^\s'\"]*")

# deltalake colours its errors.
_COLOUR = re.compile(r"\x1b\[[\d;]*m")

_SECRET_NAMES = re.compile("key|secret|token|pass|credential|auth|sas|connection_string", re.I)
_SHORTEST_SECRET = 4

_ERRNOS = {FileNotFoundError: errno.ENOENT, PermissionError: errno.EACCES}


def without_credentials(text: str) -> str:
    """Take the passwords and the queries out of any URLs in a text."""
    return _QUERY.sub(r"\1", _USER.sub("", text))


def secrets_in(options: Mapping[str, Any], *, are_secret: bool = False) -> Iterator[str]:
    """Yield the values that are secret by their names, and the passwords of any URLs."""
    for name, value in options.items():
        is_secret = are_secret or bool(_SECRET_NAMES.search(str(name)))
        if isinstance(value, Mapping):
            yield from secrets_in(value, are_secret=is_secret)
        elif isinstance(value, str):
            # A library that takes no password in a URL may quote any part of it.
            users = "@".join(_USER.findall(value))
            found = [value] if is_secret else [*re.split("[/@]", users), *re.split("[:/@]", users)]
            yield from (secret for secret in found if len(secret) >= _SHORTEST_SECRET)


@contextmanager
def as_os_errors(path: str, secrets: Sequence[str]) -> Iterator[None]:
    """Turn whatever a storage library raises into an OSError that names the path, and no secret."""
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        number = next((x for cls, x in _ERRNOS.items() if isinstance(error, cls)), errno.EIO)
        reason = without_credentials(_COLOUR.sub("", str(error)) or repr(error))
        if number == errno.ENOENT and path.endswith(reason):  # fsspec gives only the path.
            reason = "no such object"
        for secret in sorted(secrets, key=len, reverse=True):  # One may hold another.
            reason = reason.replace(secret, "***")
        raise OSError(number, reason, path) from None
