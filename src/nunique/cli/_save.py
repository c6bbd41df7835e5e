"""The file of --save.

Commands that add to one file count at the same time, with no lock. Each then takes the lock,
merges the file as it is by now, and replaces it. Most kinds merge it into all that they hold, since
an item that is merged twice changes nothing. A TupleSketch adds just what it has not yet saved.
"""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

from nunique._columns.names import normal_name
from nunique._core.kinds import traits_of
from nunique._errors import InputError, naming_errors
from nunique._files.source import Source
from nunique._filesystem import locate
from nunique._filesystem.atomic import is_special
from nunique._filesystem.local import LOCAL, STANDARD_INPUT
from nunique._filesystem.record import FileRecord
from nunique.cli._load import load_saved, peek_saved
from nunique.cli._result import Result
from nunique.cli._signals import signals_clean_up
from nunique.sketches import Sketch
from nunique.table import SketchTable
from nunique.table._storage import parquet
from nunique.table._storage.parquet import StoredTable


class SaveTarget:
    """The file to save to.

    Attributes
    ----------
    inputs
        Those of the command's inputs that are this very file.
    """

    def __init__(self, path: str, inputs: Sequence[str]) -> None:
        self._system, self._path = locate(path)
        self._is_special = self._system is LOCAL and is_special(self._path)
        self._known: FileRecord = {}  # the file's own record, when it was last read
        self.inputs = [] if self._is_special else list(filter(self._is_same_as, inputs))

    def _is_same_as(self, path: str) -> bool:
        if self._system is LOCAL:
            return _is_same_file(path, self._path)
        return self._system.canonical(path) == self._system.canonical(self._path)

    def check(self, keys: Sequence[str]) -> None:
        """Refuse now, before the long work, what `save` would refuse after it."""
        if self._has_content():
            with naming_errors(self._path), self._exclusive():
                self._check(keys)

    def peek(self) -> StoredTable | None:
        if not self._has_content():
            return None
        with self._exclusive(), self._source() as source:
            return peek_saved(source)

    def merge_into(self, result: Result) -> None:
        """Read the file as an input. Others may replace it at any time, so it takes the lock."""
        self._system.file(self._path)  # An input must exist.
        with self._exclusive():
            if (saved := self._load()) is not None:
                result.merge_saved(saved, {}, is_target=True)
                self._known = saved._live.recipe.files if isinstance(saved, SketchTable) else {}

    def save(self, result: Result) -> None:
        """Replace the file. If it is an input, the result first gains what others have added."""
        with naming_errors(self._path), self._exclusive():
            self._check(result.keys)
            if self.inputs and (saved := self._load()) is not None:
                if traits_of(result.template).is_idempotent:
                    result.merge_saved(saved, {})
                else:
                    result.start_again_from(saved, self._known)
            with self._system.replacing(self._path) as file:
                if result.keys:
                    parquet.write(result.counts._contents, file)
                else:
                    file.write(result.counts.to_bytes())
            result.unsaved = None

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        if self._is_special:
            yield
        else:
            with signals_clean_up(), self._system.locked(self._path):
                yield

    def _check(self, keys: Sequence[str]) -> None:
        if not self._has_content():
            return
        with self._source() as source:
            saved = peek_saved(source)
        if saved is None:
            raise InputError("--save replaces only a saved sketch or table, and this is neither")
        if Counter(map(normal_name, saved.keys)) - Counter(map(normal_name, keys)):
            raise InputError(
                f"--save would drop keys of this table; give --by {','.join(saved.keys)}, "
                "or save to another file"
            )

    def _load(self) -> Sketch | SketchTable | None:
        if not self._has_content():
            return None
        with self._source() as source:
            return load_saved(source)

    def _has_content(self) -> bool:
        with suppress(FileNotFoundError, NotADirectoryError):
            return bool(self._system.file(self._path).size)
        return False

    def _source(self) -> closing[Source]:
        return closing(Source(self._system.file(self._path)))


def _is_same_file(input_path: str, target: str) -> bool:
    # Names come first, since another command may replace the file between two looks at it.
    if input_path == STANDARD_INPUT:
        # Linux marks the name of a redirected file that has been replaced since it was opened.
        name = os.path.realpath("/dev/stdin").removesuffix(" (deleted)")
    else:
        name = os.path.realpath(input_path)
    if name == os.path.realpath(target):
        return True
    with suppress(OSError):
        status = os.stat(0 if input_path == STANDARD_INPUT else input_path)
        # A file system that does not number its files gives them all 0.
        return status.st_ino != 0 and os.path.samestat(status, os.stat(target))
    return False
