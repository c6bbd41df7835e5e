"""The names and signatures that every later release must keep.

public_face.txt is today's; `python tests/manual/test_public_face.py` prints it. released_face.txt
and released_sql.txt are what has been released: a line there is never changed or removed.
"""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import nunique as nu

MODULES = [
    "nunique",
    "nunique.dask",
    "nunique.interop",
    "nunique.plot",
    "nunique.theory",
    "nunique.duckdb",
    "nunique.polars",
    "nunique.spark",
]
OPERATORS = ["and", "sub", "or", "ior", "eq", "len", "iter", "contains", "getitem", "truediv"]


def describe(name, thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return name
    signature = inspect.signature(thing)
    bare = [
        x.replace(annotation=x.empty) for x in signature.parameters.values() if x.name != "self"
    ]
    return re.sub(r"<object object at \w+>", "...", f"{name}{inspect.Signature(bare)}")


def members(name, cls):
    for member in dir(cls):
        if not member.startswith("_"):
            yield describe(f"{name}.{member}", getattr(cls, member))
    own = {
        member for base in cls.__mro__[:-1] for member in vars(base) if getattr(cls, member, None)
    }
    if operators := [x for x in OPERATORS if f"__{x}__" in own]:
        yield f"{name} operators: {' '.join(operators)}"


def public_face():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield describe(f"{module.__name__}.{name}", thing)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                yield from members(name, thing)
    yield from members("(a & b)", type(nu.MinCount() & nu.MinCount()))
    table = nu.SketchTable(nu.MinCount(), "key")
    yield from members("(t & u)", type(table & table))
    yield from members("t.overlap(key)", type(table.overlap("key")))
    yield from members("(a / b)", type(nu.MinCount() / nu.MinCount()))
    yield from members("(t / u)", type(table / table))
    yield f"costs()[0]: {' '.join(nu.theory.costs(0.1)[0]._fields)}"
    usage = subprocess.check_output([sys.executable, "-m", "nunique", "--help"], text=True)
    yield from sorted(
        {f"nunique {flag}" for flag in re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage)}
    )


def pinned(name):
    return Path(__file__).with_name(name).read_text().splitlines()


def test_the_public_face_is_as_pinned():
    assert list(public_face()) == pinned("public_face.txt")


def split_line(line):
    """Return a line's name, and what follows: a signature, a colon and a list, or nothing."""
    # A bracket that closes before a dot is part of the name, as in "(a & b).estimate()".
    found = re.search(r": ", line) or re.search(r"\((?![^()]*\)\.)|$", line)
    return line[: found.start()], line[found.start() :]


def parameters_of(signature):
    """Return each name's kind, its place if it can be given by position, and its default."""
    spec = ast.parse(f"def f{signature}: pass").body[0].args
    positional = [*spec.posonlyargs, *spec.args]
    defaults = [None] * (len(positional) - len(spec.defaults)) + spec.defaults
    found = {
        x.arg: ("position" if x in spec.posonlyargs else "either", place, default)
        for place, (x, default) in enumerate(zip(positional, defaults, strict=True))
    }
    for x, default in zip(spec.kwonlyargs, spec.kw_defaults, strict=True):
        found[x.arg] = ("keyword", None, default)
    if spec.vararg:
        found[spec.vararg.arg] = ("*", len(positional), ast.Tuple([]))
    if spec.kwarg:
        found[spec.kwarg.arg] = ("**", None, ast.Dict([], []))
    return {name: (kind, place, x and ast.unparse(x)) for name, (kind, place, x) in found.items()}


def is_compatible(name, released, current):
    if released.startswith("(") and current.startswith("("):
        old, new = parameters_of(released), parameters_of(current)
        return old.items() <= new.items() and all(new[x][2] for x in new.keys() - old.keys())
    if name.endswith(" operators"):
        return set(released.split()) <= set(current.split())
    return released == current  # A tuple with one more field would no longer unpack.


def broken_promises(released, current):
    now = dict(map(split_line, current))
    return [
        name + rest
        for name, rest in map(split_line, released)
        if name not in now or not is_compatible(name, rest, now[name])
    ]


def test_all_that_was_released_is_still_there():
    released = pinned("released_face.txt")
    assert len(dict(map(split_line, released))) == len(released)
    assert broken_promises(released, public_face()) == []


@pytest.mark.parametrize(
    ("released", "current", "is_kept"),
    [
        ("f(a, *, b=1)", "f(a, c=None, *, d=0, b=1, **more)", True),
        ("t.overlap(key).f()", "t.overlap(key).f(a=1)", True),
        ("(a & b) operators: and or", "(a & b) operators: and sub or", True),
        ("(a & b) operators: and or", "(a & b) operators: and", False),
        ("f(a)", "g(a)", False),
        ("f(a)", "f(b)", False),
        ("f(a)", "f(a, /)", False),
        ("f(a)", "f(a, *, b)", False),
        ("f(a=1)", "f(a=2)", False),
        ("f(a=1)", "f(*, a=1)", False),
        ("f(a=1)", "f(b=0, a=1)", False),
        ("f(*keys)", "f(a=1, *keys)", False),
        ("f(**options)", "f()", False),
        ("A.size", "A.size()", False),
        ("nunique --top", "nunique --top-n", False),
    ],
)
def test_only_additions_keep_a_promise(released, current, is_kept):
    assert broken_promises([released], [current]) == ([] if is_kept else [released])


def test_the_released_options_for_files_are_still_taken(tmp_path):
    """The signatures show them only as `**options`."""
    (path := tmp_path / "input").write_text("# note\nuser;x\nann;1\nNA;2\n")
    options = {
        "format": "csv", "delimiter": ";", "encoding": "utf-8", "header_row": 2, "no_header": False,
        "no_quotes": True, "escape": "\\", "comment": "#", "null": ["NA"], "ragged": True,
        "decimal": ",",
    }  # fmt: skip
    expected = nu.HyperLogLog().update(["ann"])
    assert nu.scan(path, "user", **options) == nu.profile(path, **options)["user"] == expected


SQL_FUNCTIONS = """
SELECT printf('%s %s(%s) -> %s', function_type, function_name,
              array_to_string(parameter_types, ', '), return_type)
FROM duckdb_functions() WHERE starts_with(function_name, 'nu_')
ORDER BY function_name, len(parameter_types)
"""


def test_the_released_sql_functions_are_still_there():
    pytest.importorskip("duckdb")
    with import_module("nunique.duckdb").connect() as connection:
        current = [line for (line,) in connection.execute(SQL_FUNCTIONS).fetchall()]
    assert [line for line in pinned("released_sql.txt") if line not in current] == []


def test_the_core_needs_numpy_alone():
    script = """
import sys
before = set(sys.modules)
import nunique, nunique.interop, nunique.cli
nunique.SketchTable(nunique.MinCount()).update({"key": ["a"]}, [1]).rollup().estimates()
new = {name.partition(".")[0] for name in set(sys.modules) - before}
print(*sorted(x for x in new - sys.stdlib_module_names if "cython" not in x and x[0] != "_"))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"numpy", b"nunique"]


if __name__ == "__main__":
    print(*public_face(), sep="\n")
