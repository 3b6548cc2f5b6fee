"""The manual's commands and examples, run on synthetic stand-ins for the files that they name."""

import doctest
import inspect
import re
import shlex
import shutil
import typing

import pytest
from typer.testing import CliRunner

import melograph
from benchmarks.data import ROOT
from melograph.cli.app import app
from tests.desk import lay_desk
from tests.editor.study import reader_at_the_editor

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FUNCTIONS = [name for name in melograph.__all__ if inspect.isfunction(getattr(melograph, name))]


def blocks(page):
    return re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text("utf-8"))


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return lay_desk(tmp_path_factory.mktemp("desk"))


@pytest.mark.parametrize("page", [one for one in PAGES if blocks(one)], ids=lambda one: one.name)
def test_its_examples_run(page, desk, monkeypatch):
    monkeypatch.chdir(desk)
    monkeypatch.setenv("MELOGRAPH_CACHE", str(desk / ".cache"))
    for language, text in blocks(page):
        if language == "python":
            exec(text, {})
        for line in text.splitlines() * (language == "sh"):
            if edited := re.match(r"# Edit (\S+) .* as (\S+)\.", line):
                shutil.copy(*edited.groups())
                continue
            program, *arguments = shlex.split(line)
            with reader_at_the_editor():
                done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert (program, done.exit_code) == ("melograph", 0), done.output


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_example_runs(name, desk, monkeypatch):
    monkeypatch.chdir(desk)
    function = getattr(melograph, name)
    example = doctest.DocTestParser().get_doctest(function.__doc__, {name: function}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried and not failed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_types_and_explains_each_argument(name):
    function = getattr(melograph, name)
    types = typing.get_type_hints(function, localns={"Part": object})
    names = set(inspect.signature(function).parameters) - {"more"}
    assert names <= set(types) and typing.Any not in types.values()
    if name == "load":  # the others refer to it
        names = names - {"options"} | set(typing.get_args(types["options"])[0].__annotations__)
    assert set(re.findall(r"(?m)^    ([a-z0-9_]+): ", inspect.getdoc(function))) == names


@pytest.mark.parametrize("page", PAGES, ids=lambda one: one.name)
def test_its_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings
            ]


def test_the_python_page_names_the_whole_api():
    text = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in melograph.__all__ if f"`{name}" not in text] == []
