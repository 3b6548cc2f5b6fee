"""The `melograph` program."""

from __future__ import annotations

import io
import sys
from typing import Annotated

import typer

import melograph
from melograph.cli.commands import COMMANDS
from melograph.cli.help import Command, Program
from melograph.model.errors import MelographError, OptionError
from melograph.model.machine.garbage import collect_seldom

INTERRUPTED = 130
app = typer.Typer(
    cls=Program, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for command in COMMANDS:
    app.command(cls=Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"melograph {melograph.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Recordings as scores that keep the performed pitch line."""


def main() -> None:
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file name that the terminal cannot show
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="melograph")
    except MelographError as error:
        print(f"melograph: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, OptionError) else 1)
    except OSError as error:
        print(
            f"melograph: {error.filename or 'cannot go on'}: {error.strerror or error}.",
            file=sys.stderr,
        )
        sys.exit(1)
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:
            print(
                "melograph: stopped. Run the same command to go on from the cache.", file=sys.stderr
            )
        raise
