"""What a run has counted so far: one sketch, or with keys a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from nunique._columns.names import find_column, normal_name, setting_for
from nunique._columns.types import NULL, ColumnType
from nunique._core.kinds import traits_of
from nunique._errors import InputError
from nunique._filesystem.record import FileRecord
from nunique.sketches._base import Sketch, empty_like
from nunique.table import SketchTable
from nunique.table._contents import Contents
from nunique.table._recipe import UNKNOWN, Recipe


class Result:
    """The counts, which take their settings from saved inputs if there are any.

    Attributes
    ----------
    counts
        A table if there are keys, and otherwise a sketch. It is None at first.
    keys
        The names of the keys, spelt as the saved tables spell them.
    saved_keys
        All keys of the saved tables, those that were merged away too.
    recipe
        That of the first saved table that has one.
    saved_recipes, has_bare_sketch
        Those of all the saved tables; and whether any saved input was no table.
    unsaved
        For a kind that is not idempotent: the part of the counts that the file of --save lacks.
    """

    def __init__(self, keys: Sequence[str], every: Mapping[str, Any]) -> None:
        self.counts: Any = None
        self.keys = [name.strip() for name in keys]
        self.saved_keys: set[str] = set()
        self.recipe = UNKNOWN
        self.saved_recipes: list[Recipe] = []
        self.has_bare_sketch = False
        self.unsaved: Any = None
        self._every = every

    @property
    def template(self) -> Sketch:
        """An empty sketch with the settings of the counts."""
        return empty_like(self.counts.template if self.keys else self.counts)

    @property
    def has_sums(self) -> bool:
        """Whether the counts, which are of TupleSketch, have any. A table's recipe may know."""
        if self.recipe.query:
            return bool(self.recipe.query.values)
        total = self.counts.sum()
        return bool(total.estimates().any() if self.keys else total.estimate())

    @property
    def key_types(self) -> list[tuple[str, ColumnType]]:
        """Each key's type so far, if there are any groups to tell it."""
        if not self.keys or not len(self.counts):
            return []
        own = self.counts._live
        return [(key, NULL if own.is_blank(key) else own.type_of(key)) for key in self.keys]

    def start_from(self, template: Sketch) -> None:
        """Begin with no items, where nothing was saved."""
        self.counts = SketchTable(template, self.keys) if self.keys else template

    def merge_saved(
        self, saved: Sketch | SketchTable, outer: Mapping[str, Any], *, is_target: bool = False
    ) -> None:
        """Merge a saved sketch or table. `outer` has any keys that its place gives it."""
        if isinstance(saved, SketchTable):
            self.saved_keys.update(saved._names)
            self.recipe = saved._live.recipe if self.recipe == UNKNOWN else self.recipe
            self.saved_recipes.append(saved._live.recipe)
        else:
            self.has_bare_sketch = True
        counts = self._with_our_keys(saved, outer)
        for key in self.keys:
            if isinstance(counts, SketchTable) and (step := setting_for(key, self._every)):
                counts = counts.truncate(key, step)
        self._merge(counts, {}, is_saved=is_target)

    def merge_counted(
        self, counts: Sketch | SketchTable, outer: Mapping[str, Any], known: FileRecord
    ) -> None:
        """Merge the counts of the data beyond `known`, whose keys have been truncated already."""
        is_ready = not outer and (isinstance(counts, Sketch) or counts._names == self.keys)
        self._merge(counts if is_ready else self._with_our_keys(counts, outer), known)

    def start_again_from(self, saved: Sketch | SketchTable, known: FileRecord) -> None:
        """Become the file of --save as it is now, plus `unsaved`. `known` is its old record."""
        unsaved, self.counts = self.unsaved, None
        self.merge_saved(saved, {}, is_target=True)
        if unsaved is not None:
            self._merge(unsaved, known, is_saved=True)

    def _merge(
        self, counts: Sketch | SketchTable, known: FileRecord, *, is_saved: bool = False
    ) -> None:
        template = counts.template if isinstance(counts, SketchTable) else counts
        if not is_saved and not traits_of(template).is_idempotent:
            self.unsaved = _merged(self.unsaved, counts.copy(), known)
        is_new_table = isinstance(counts, SketchTable) and not self.saved_keys and not self.counts
        self.counts = counts if is_new_table else _merged(self.counts, counts, known)

    def _with_our_keys(
        self, counts: Sketch | SketchTable, outer: Mapping[str, Any]
    ) -> Sketch | SketchTable:
        if not self.keys:
            return counts.total() if isinstance(counts, SketchTable) else counts
        own = counts._names if isinstance(counts, SketchTable) else []
        lacking = set(map(normal_name, self.keys)) - set(map(normal_name, own))
        added = {name: value for name, value in outer.items() if normal_name(name) in lacking}
        if isinstance(counts, SketchTable):
            table = counts.assign(**added) if added else counts
        elif added:
            key = {name: [value] for name, value in added.items()}
            table = SketchTable._holding(Contents.of_sketches(empty_like(counts), key, [counts]))
        else:
            raise InputError("this is one sketch, which has no groups for --by")
        names = table._names
        found = [names[find_column(key, names)] for key in self.keys]
        if self.counts is None:
            self.keys = found
        elif found != self.keys:
            return _renamed(table, dict(zip(self.keys, found, strict=True)))
        return table.rollup(*found)


def _merged(ours: Any, theirs: Any, known: FileRecord) -> Any:
    if ours is None:
        return theirs
    if isinstance(ours, SketchTable):
        ours._merge(theirs, known)
    else:
        ours |= theirs
    return ours


def _renamed(table: SketchTable, old_names: Mapping[str, str]) -> SketchTable:
    columns = table.key_columns()
    changed = {new: columns[old] for new, old in old_names.items() if new != old}
    return table.assign(**changed).rollup(*old_names)
