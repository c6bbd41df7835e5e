"""JSON Lines: an object on each line."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from nunique._columns.batch import Batch, Location
from nunique._columns.lists import Lists, Positions
from nunique._columns.names import NameIndex
from nunique._core._native import (
    DEEPEST_JSON,
    LONGEST_JSON_NAME,
    MOST_JSON_NAMES,
    Column,
    split_json,
)
from nunique._core.codes import Fault
from nunique._errors import InputError, Remedy
from nunique._files.text.blocks import Block
from nunique._files.text.encodings import first_text
from nunique._files.text.reader import PREAMBLE, TextReader, start_of

# An array of objects is recognised too, so that it is refused in the right words.
_START = re.compile(PREAMBLE + r'(\[\s*)?\{\s*(\}|"([^"\\]|\\.)*"\s*:)')

# Fewer names than this gain nothing from a longer block.
_WIDE = 256

_ONE_TO_A_LINE = "write one object to a line, as with jq -c"


class JsonLinesReader(TextReader):
    LINE = "one whole JSON object"

    _names: Sequence[str] = ()

    @staticmethod
    def recognises(head: bytes, *, wants_columns: bool) -> bool:
        return wants_columns and bool(_START.match(first_text(head)))

    def column_names(self, expected: Sequence[str] = ()) -> list[str]:
        """Return the names in the first rows. Others may come later."""
        return self._names_in(self.open_text()[0])

    def absent(self, names: Sequence[str]) -> list[str]:
        return []  # Any row may have any field.

    def _names_in(self, sample: bytes) -> list[str]:
        return split_json(sample, names=None, rules=self.line_rules).names

    def _steady_width(self, sample: bytes) -> int:
        """Return how many names the first row has, or 1 if the next rows bring many others.

        A longer block of rows whose names keep changing could pass the limit of names.
        """
        width = len(self._names_in(sample[: sample.find(b"\n") + 1]))
        return width if width > _WIDE and len(self._names_in(sample)) < 1.1 * width else 1

    def batches(self, names: Sequence[str] | None) -> Iterator[Batch]:
        sample, text = self.open_text()
        if names is None:
            split = partial(split_json, names=None, rules=self.line_rules)
            for block in self.blocks(text, split, columns=self._steady_width(sample)):
                found = zip(block.records.names, block.records.columns, strict=True)
                yield Batch(dict(found), Location(self.source.name))
            self.warn_of_stray_lines()
            return
        known, unseen = self._names_in(sample), set(names)
        index = NameIndex(known)
        self._names = spelt = [_as_spelt(name, index) for name in names]
        for block in self.blocks(text, partial(split_json, names=spelt, rules=self.line_rules)):
            columns: list[Column | Lists] = list(block.records.columns)
            for at, (is_present, lists, ends) in enumerate(block.records.lists):
                unseen -= {names[at]} if is_present else set()
                if ends is not None:
                    columns[at] = _as_lists(block.records.columns[at], spelt[at], lists, ends)
            yield self.batch_of(block, names, columns)
        self.warn_of_stray_lines()
        self.never_seen = {name: known for name in names if name in unseen}

    def complaint(self, block: Block) -> InputError:
        remedy = None
        fault, detail, row = block.records.fault, block.records.detail, block.rest
        if fault == Fault.OBJECT_AS_VALUE:
            name, inner = self._names[detail], self._names_in(row.partition(b"\n")[0] + b"\n")
            example = next((x for x in inner if x.startswith(f"{name}.")), f"{name}.id")
            reason = f"{name!r} holds an object; name one of its fields, such as {example!r}"
        elif fault == Fault.TOO_DEEP:
            reason = f"this JSON is nested deeper than the limit of {DEEPEST_JSON}"
        elif fault == Fault.TOO_MANY_NAMES:
            reason = (
                f"the fields pass the limit of {MOST_JSON_NAMES:,} names, of "
                f"{LONGEST_JSON_NAME:,} bytes each"
            )
            remedy = Remedy("choose some with {columns}")
        elif remedy := self.comment_remedy(row):
            reason = f"expected a JSON object, got {start_of(row)}"
        elif row.lstrip().startswith(b"["):
            reason = f"expected an object, got an array; {_ONE_TO_A_LINE} '.[]'"
        elif row.partition(b"\n")[0].rstrip().endswith((b"{", b"[", b",")):
            reason = f"this JSON goes on past its line; {_ONE_TO_A_LINE} ."
        else:
            byte = detail - block.records.end + 1
            place = f" at byte {byte:,}" if fault == Fault.NOT_JSON else ""
            reason = f"expected a whole JSON object, got {start_of(row)}, which goes wrong{place}"
            words = "to skip such lines pass {ragged}, or if this is not JSON Lines, see {format}"
            remedy = None if self.options.ragged else Remedy(words, ragged=True)
        return InputError(f"line {block.next_line:,}: {reason}", remedy)


READER = JsonLinesReader


def _as_spelt(name: str, known: NameIndex) -> str:
    """Take the file's own spelling of a name, if it has only one."""
    alike = known.alike(name)
    return known.names[alike[0]] if len(alike) == 1 else name


def _as_lists(elements: Column, name: str, lists: int, ends: Positions) -> Lists:
    parts = name.split(".")
    opened = [".".join(parts[: i + 1]) for i in range(len(parts)) if lists >> i & 1]
    return Lists(elements, np.append(0, ends), tuple(opened))
