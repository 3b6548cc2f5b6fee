"""Other programs and libraries, as users have them."""

import os
import re
import subprocess
import sys
import warnings

import pytest
from typer.testing import CliRunner

from melograph import MelographError
from melograph.cli.app import app
from melograph.render.pages import lilypond_program
from melograph.running.workers import in_processes
from tests.release.declared import commands


def own_lilypond(folder, monkeypatch, script):
    (folder / "lilypond").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "lilypond").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    return str(folder / "lilypond")


@pytest.mark.parametrize(
    ("script", "used"),
    [
        ("echo GNU LilyPond 2.22.2", False),
        ("echo GNU LilyPond 2.8.0", False),
        ("exit 127", False),
        ("echo 'GNU LilyPond 2.24.1 (running Guile 2.2)'", True),
        ("echo GNU LilyPond 3.0.0", True),
    ],
)
def test_the_users_lilypond_is_used_if_it_is_new_enough(tmp_path, monkeypatch, script, used):
    bundled = str(pytest.importorskip("lilypond").executable())
    own = own_lilypond(tmp_path, monkeypatch, script)
    assert lilypond_program() == (own if used else bundled)


def test_an_old_lilypond_and_no_other(tmp_path, monkeypatch):
    own_lilypond(tmp_path, monkeypatch, "echo GNU LilyPond 2.22.2")
    monkeypatch.setitem(sys.modules, "lilypond", None)
    with pytest.raises(MelographError, match=r"2\.24 or later, and .*lilypond is 2\.22\."):
        lilypond_program()


@pytest.mark.parametrize("given_as", ["script.py", "-"])
def test_workers_for_a_script_without_a_main_guard(tmp_path, given_as):
    for name in "ab":
        (tmp_path / f"{name}.abc").write_text("X:1\nL:1/4\nK:C\nCDEF|\n")
    script = (
        "import melograph\nc = melograph.load_corpus('a.abc', 'b.abc', jobs=2)\nprint(c.inputs)"
    )
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, given_as], input=script, cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("['a.abc', 'b.abc']\n", "")


class Unopenable:
    def __reduce__(self):
        return sys.exit, (1,)


def test_no_input_is_blamed_for_workers_that_cannot_start():
    with pytest.raises(MelographError, match="cannot start"):
        list(in_processes(Unopenable(), [1, 2], 2, str))


@pytest.mark.parametrize("command", commands())
def test_help_names_no_python_types(command):
    done = CliRunner().invoke(app, [command] * (command != "melograph") + ["--help"])
    assert "--help" in done.stdout
    assert re.findall(r"<\S+>|\{\S+\}", done.stdout) == []


@pytest.mark.parametrize("category", ["DeprecationWarning", "FutureWarning", "UserWarning"])
def test_a_deprecated_call_of_ours_fails_tests_and_their_programs_only_when_strict(category):
    strict = bool(os.environ.get("MELOGRAPH_STRICT"))
    warn = f"warnings.warn_explicit('it is deprecated', {category}, 'a.py', 1, 'melograph.readers')"
    with pytest.raises(Warning) if strict else pytest.warns(Warning):
        exec(warn, {"warnings": warnings})
    done = subprocess.run([sys.executable, "-c", f"import warnings; {warn}"], capture_output=True)
    assert done.returncode == (1 if strict else 0)
