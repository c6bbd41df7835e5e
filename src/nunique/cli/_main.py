"""The process: signals, messages and the exit status."""

import gc
import io
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

from nunique._display import printable
from nunique._errors import details_of, naming_errors
from nunique._functions import warn_unless_exact
from nunique.cli._answer import answer_of
from nunique.cli._options import UsageError, as_flag, parse
from nunique.cli._report import report
from nunique.cli._result import Result
from nunique.cli._run import run
from nunique.table import SketchTable


def main() -> NoReturn:
    """Run the command, and end the process."""
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    # A file or a pipe gets the same bytes everywhere: on Windows, no CRLF and no code page.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    warnings.showwarning = lambda warning, *_: _say(f"warning: {_message_of(warning)}")
    _spare_the_allocators()
    status = _run_and_report()
    # An orderly exit takes a tenth of a short run, and could wait on the thread of --watch.
    sys.stderr.flush()
    os._exit(status)


def _spare_the_allocators() -> None:
    gc.freeze()
    gc.set_threshold(100_000)
    # Once glibc has freed so large a block it keeps the smaller ones, rather than map each anew.
    bytes(1 << 24)
    # pyarrow's own allocator asks for huge pages, whose clearing takes a fifth of a short run.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def _run_and_report() -> int:
    options = parse(None)
    if sys.stdout is None:
        _say("standard output is closed")
        return 1

    def publish(result: Result) -> None:
        answer = answer_of(result, options)
        if options.error == 0:
            warn_unless_exact(answer if isinstance(answer, SketchTable) else result.counts)
        with naming_errors("standard output"):
            report(answer, as_json=options.json, top=options.top)
            sys.stdout.flush()

    try:
        return run(options, publish)
    except UsageError as error:
        _say(f"{error} (see --help)")
        return 2
    except OSError as error:
        _say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (TypeError, ValueError, ImportError, MemoryError) as error:
        _say(_message_of(error) or "out of memory")
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 1


def _message_of(error: Any) -> str:
    return details_of(error).message(as_flag)


def _say(message: str) -> None:
    print(f"nunique: {printable(message.strip())}", file=sys.stderr)
