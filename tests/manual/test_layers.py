"""Includes and imports point one way, as docs/architecture.md draws them."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src" / "nunique"

C_LAYERS = [
    "base", "kernels", "column", "scheme", "sketch", "codec", "table", "text", "compare",
    "foreign", "parquet", "ingest",
]  # fmt: skip

PYTHON_LAYERS = [
    ["_errors", "_arguments", "_extras", "_display"],
    ["_threads"],
    ["_core", "_filesystem"],
    ["_columns"],
    ["_time", "_files", "expressions"],
    ["_scan", "sketches"],
    ["table"],
    ["_functions", "_scanning"],
    ["interop", "theory", "dask", "duckdb", "polars", "spark"],
    ["plot", "cli"],
]
HEIGHTS = {name: height for height, names in enumerate(PYTHON_LAYERS) for name in names}


@pytest.mark.parametrize("layer", C_LAYERS)
def test_c_includes_point_down(layer):
    sources = list((ROOT / "csrc" / layer).iterdir())
    included = {x for path in sources for x in re.findall(r'#include "(\w+)/', path.read_text())}
    assert included
    assert included <= set(C_LAYERS[: C_LAYERS.index(layer) + 1])


def test_bindings_see_one_header():
    bridge = [path for path in (PACKAGE / "_core").iterdir() if path.suffix[:3] in (".h", ".px")]
    programs = [ROOT / "tests" / "c" / name for name in ("support.h", "test_golden.c")]
    programs += (ROOT / "csrc" / "duckdb").glob("*.[ch]")
    pattern = r'(?:#include|extern from) "([\w/]+\.h)"'
    headers = {x for path in bridge + programs for x in re.findall(pattern, path.read_text())}
    ours = {name for name in headers if (ROOT / "csrc" / name).exists()}
    assert {name for name in ours if not name.startswith("duckdb/")} == {"nunique.h"}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


MODULES = {name_of(path): path for path in PACKAGE.rglob("*.py")}


def imports_of(path):
    """Find the modules of ours that a file imports anywhere: in functions and annotations too."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return {name for name in found if name.partition(".")[0] == "nunique"}


IMPORTS = {name: imports_of(path) for name, path in MODULES.items()}


def test_every_module_has_a_layer():
    names = {path.stem for path in PACKAGE.iterdir() if path.suffix in ("", ".py")}
    assert {name for name in names if not name.startswith("__")} == set(HEIGHTS)


@pytest.mark.parametrize("layer", HEIGHTS)
def test_python_imports_point_down(layer):
    own = [name for name in MODULES if name.split(".")[1:2] == [layer]]
    imported = {name for module in own for name in IMPORTS[module]}
    # Only the command may import the top package, which is above all the rest of the library.
    assert "nunique" not in imported or layer == "cli"
    layers = {name.split(".")[1] for name in imported - {"nunique"}} - {layer}
    assert own
    assert [x for x in layers if HEIGHTS[x] >= HEIGHTS[layer]] == []


def test_python_imports_have_no_cycle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) >= len(MODULES)


def test_only_the_command_speaks_in_flags():
    flag = re.compile(r"(?<![\w-])(--(?!long=)[a-z][a-z-]+|-c\b(?<!jq -c))")
    library = [path for name, path in MODULES.items() if not name.startswith("nunique.cli")]
    assert [
        (x.name, *found) for x in library if (found := flag.findall(x.read_text("utf-8")))
    ] == []


def test_only_one_module_reads_arrow_s_format_strings():
    use = re.compile(r"format(\[|\.startswith| (==|!=|in) \(?[\"'][+a-zA-Z]{1,3}[\"'])")
    assert [name for name, path in MODULES.items() if use.search(path.read_text("utf-8"))] == [
        "nunique._columns.types"
    ]
