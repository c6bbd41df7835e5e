"""Every example in the README, the manual and the docstrings."""

import doctest
import os
import pkgutil
import re
import subprocess
import sysconfig
from importlib import import_module

import pytest

import nunique as nu
from support import SIGMAS, TESTS, needs

ROOT = TESTS.parent
PAGES = {x.stem: x for x in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
MODULES = [x.name for x in pkgutil.walk_packages(nu.__path__, "nunique.") if "main" not in x.name]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(text, **names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    report = []
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    assert not report, "".join(report)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x, "pycon") and x != "other-systems"])
def test_pages(page):
    check("\n".join(blocks(page, "pycon")))


def test_the_first_example(capsys):
    (program,) = blocks("README", "python")
    exec(program, {})
    estimate, exact = map(int, re.findall(r"\d+", capsys.readouterr().out)[:2])
    assert estimate == pytest.approx(exact, rel=SIGMAS * nu.HyperLogLog().relative_error)


RECIPES = [
    pytest.param(1, {"client": "redis_client"}, id="redis"),
    pytest.param(2, {"connection": "postgres"}, id="postgres"),
    pytest.param(3, {}, id="datasketches"),
    pytest.param(4, {"spark": "spark"}, id="spark", marks=pytest.mark.spark),
]


@pytest.mark.parametrize(("number", "fixtures"), RECIPES)
def test_recipes(request, number, fixtures):
    found = blocks("other-systems", "pycon")
    assert len(found) == 1 + len(RECIPES)
    if not fixtures:
        needs("datasketches")
    names = {name: request.getfixturevalue(fixture) for name, fixture in fixtures.items()}
    check(found[0] + found[number], **names)


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x, "console")])
def test_commands(page, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        line, _, expected = step.partition("\n")
        assert subprocess.check_output(line, shell=True, text=True) == expected


def test_docstrings():
    examples = [
        (test.docstring, module)
        for module in map(import_module, MODULES)
        # Some names claim the top package as their home, so no module is held to own them.
        for thing in vars(module).values()
        if getattr(thing, "__module__", None) in (module.__name__, "nunique")
        for test in doctest.DocTestFinder().find(thing, "example", module=False)
        if test.examples
    ]
    assert len(examples) > 15
    for text, module in examples:
        check(text, **vars(module) | {"nu": nu})


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target in re.findall(r"\]\(([^)]+)\)", PAGES[page].read_text("utf-8")):
        name, _, anchor = target.partition("#")
        path = PAGES[page].parent / (name or PAGES[page].name)
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]
