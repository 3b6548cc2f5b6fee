"""An option is stated once, and the terminal and Python both follow."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pytest
import typer
from typer.testing import CliRunner

import melograph
from melograph.cli.options import command
from melograph.commands.request import Request
from melograph.model.options import filled, option


@dataclass(frozen=True, kw_only=True)
class HumRequest(Request):
    command = "hum"
    known = ()

    to: str = "none"
    drone_hz: float = option(110.0, "Of the drone.", within=(50, 500))
    vowel: Literal["a", "u"] = option("a", "a or u.")
    words: Path | None = option(None, "What to sing.")
    voices: Sequence[str] = option((), "Who sings.")
    key: str | None = option(None, "Of the drone, and not of the input.")


def hum(arguments):
    app, calls = typer.Typer(), []

    @app.command()
    @command(HumRequest)
    def only(call):
        calls.append(call)

    said = CliRunner().invoke(app, arguments.split(), catch_exceptions=False).stdout
    return calls[0] if calls else " ".join(said.split())


def test_the_terminal_and_python_make_the_same_request():
    call = hum("a.wav --drone 220 --words w.txt --voices alto --key D --hop 0.01 --jobs 2")
    given = {"drone_hz": 220, "words": "w.txt", "voices": "alto", "key": "D"}
    expected = HumRequest(drone_hz=220, words=Path("w.txt"), voices=["alto"], key="D")
    assert call.request == filled(HumRequest, given) == expected
    assert (call.inputs, call.running.jobs) == (["a.wav"], 2)
    assert (call.settings.hop_s, call.settings.key) == (0.01, None)


def test_the_help_and_the_checks_follow():
    assert "--drone HZ Of the drone. [default: 110.0]" in hum("--help")
    with pytest.raises(melograph.OptionError, match=r"--drone cannot be 9\. It must be from 50 to"):
        hum("a.wav --drone 9")
    with pytest.raises(melograph.OptionError, match=r"--vowel cannot be 'i'\. Choose from a, u"):
        HumRequest(vowel="i")


def test_a_function_shows_its_options_and_takes_no_others():
    shown = inspect.signature(melograph.compare).parameters["neighbours"]
    assert (shown.default, shown.annotation, shown.kind) == (5, "int", shown.KEYWORD_ONLY)
    assert "neighbours: How many of the nearest" in melograph.compare.__doc__
    for function, hidden in ((melograph.report, "midi"), (melograph.transcribe, "contour")):
        with pytest.raises(TypeError, match=hidden):
            function("a.wav", **{hidden: True})
