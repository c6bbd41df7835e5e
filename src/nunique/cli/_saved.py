"""Saved sketches and tables among the command's inputs."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

from nunique._errors import deferring_warnings, naming_errors
from nunique._files.source import Source, display_name
from nunique._filesystem import File
from nunique._filesystem.record import FileRecord
from nunique.cli._load import load_saved, peek_saved
from nunique.cli._result import Result
from nunique.cli._save import SaveTarget
from nunique.table._recipe import UNKNOWN, Recipe
from nunique.table._storage.parquet import StoredTable
from nunique.table._storage.recipes import loads


class SavedInputs:
    """Their recipes may decide the result's keys, so they wait to be merged until it is made.

    Attributes
    ----------
    recipes
        Those of the tables that have been found so far.
    """

    def __init__(self, options: Namespace, target: SaveTarget | None) -> None:
        self.recipes: list[Recipe] = []
        self._options, self._target = options, target
        self._waiting: list[tuple[str, Callable[[Result], None]]] = []
        self._result: Result | None = None

    def take_target(self, file: File) -> bool:
        """Return whether this is the file of --save, which is read under its lock."""
        if not self._target or file.path not in self._target.inputs:
            return False
        with naming_errors(display_name(file.path)):
            if stored := self._target.peek():
                self._note_recipe(stored.recipe)
        self._merge(display_name(file.path), self._target.merge_into)
        return True

    def peek(self, source: Source) -> StoredTable | None:
        """Describe an input that was saved, or return None for data. Any thread may call it."""
        wanted = None if self._options.profile else self._options.column
        with naming_errors(source.name):
            return None if self._options.format == "lines" else peek_saved(source, wanted)

    def take(self, source: Source, stored: StoredTable, keys: Mapping[str, Any]) -> None:
        """Have a saved input merged. Its place gives it `keys`."""
        with naming_errors(source.name):
            self._note_recipe(stored.recipe)
            held = load_saved(source) if source.size is None else None  # A stream cannot wait.
        outer = {name: value.typed for name, value in source.file.partition.items()} | dict(keys)
        self._merge(
            source.name,
            lambda result: result.merge_saved(load_saved(source) if held is None else held, outer),
        )

    def merge_into(self, result: Result) -> None:
        """Merge those that wait, and from now on any others as they are found."""
        self._result = result
        while self._waiting:
            self._merge(*self._waiting.pop(0))

    def files_read(self) -> FileRecord:
        return {x: version for recipe in self.recipes for x, version in recipe.files.items()}

    def _note_recipe(self, stored: bytes | None) -> None:
        with deferring_warnings():  # A damaged one warns when its table is loaded.
            if (recipe := loads(stored)) != UNKNOWN:
                self.recipes.append(recipe)

    def _merge(self, name: str, merge: Callable[[Result], None]) -> None:
        if self._result is None:
            self._waiting.append((name, merge))
        else:
            with naming_errors(name):
                merge(self._result)
