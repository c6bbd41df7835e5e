"""While another thread imports a library, `sys.modules` has it without its attributes."""

import sys
from decimal import Decimal
from types import ModuleType

import pytest

import nunique as nu


@pytest.mark.parametrize("library", ["pandas", "pandas.api.extensions", "polars", "pyarrow"])
def test_a_half_imported_library_is_no_error(monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, ModuleType(library))
    assert nu.count(Decimal(x) for x in "121") == 2
    assert nu.ExpSketch().update(iter("ab"), [1, 2]).estimate() == 3
    assert len(nu.SketchTable(nu.MinCount()).update({"k": iter("ab")}, iter("cd"))) == 2
    assert nu.scan({"u": iter("aba")}, "u") == nu.union([None, nu.HyperLogLog().update([*"ab"])])
