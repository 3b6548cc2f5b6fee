"""Running a command over its inputs, and telling the user or a program what came of it."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from melograph.cli.options import Running
from melograph.model.errors import OptionError
from melograph.model.settings import Settings
from melograph.notation.text import printable

if TYPE_CHECKING:
    from melograph.corpus.batch import Work
    from melograph.corpus.inputs import Input
    from melograph.corpus.outputs import FileId

Record = dict[str, Any]
FORMAT = 1


def output_folder(running: Running) -> Path:
    folder = running.output or Path("melograph-out")
    if folder.exists() and not folder.is_dir():
        raise OptionError(f"-o needs a folder, and {folder} is a file.")
    return folder


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def inputs_of(arguments: list[str], running: Running) -> list[Input]:
    from melograph.corpus.inputs import find_inputs

    return find_inputs(arguments, output_folder(running))


def run_over(
    inputs: list[Input],
    settings: Settings,
    running: Running,
    work: Work,
    describe: Callable[[Record], str],
    protected: frozenset[FileId] = frozenset(),
) -> Record:
    """The JSON document. Without --json, each result is described as it comes."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from melograph.corpus.batch import Batch

    folder = output_folder(running)
    if len(inputs) > 1 and (settings.pitch_track or settings.corrections):
        raise OptionError("--pitch-track and --corrections each belong to one input. Give one.")
    document: Record = {"format": FORMAT, "results": [], "failures": []}
    console = Console(stderr=True)
    hidden = not console.is_terminal
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=hidden,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        outcomes = Batch(settings, folder, running.cache, running.jobs, protected).run(inputs, work)
        for outcome in progress.track(outcomes, len(inputs), description="Working"):
            for warning in outcome.warnings:
                tell(f"{outcome.input.given}: warning: {warning}")
            for result in [] if running.as_json else outcome.results:
                tune = f", tune {result['tune']}" if "tune" in result else ""
                print(printable(f"{result['input']}{tune}:"), end=" ")
                print(*map(printable, describe(result).split("\n")), sep="\n")
                for path in result["files"].values():
                    print(" ", printable(path))
            document["results"] += outcome.results
            document["failures"] += outcome.failures
    return document


def show_table(rows: list[Record], running: Running) -> None:
    from rich.console import Console
    from rich.table import Table

    if rows and not running.as_json:
        table = Table(*map(printable, rows[0]), box=None)
        for row in rows:
            table.add_row(*("" if cell is None else printable(str(cell)) for cell in row.values()))
        print()
        Console(markup=False, emoji=False, highlight=False).print(table)


def finish(document: Record, running: Running) -> None:
    for failure in document["failures"]:
        tell(f"{failure['input']}: {failure['error']}")
    if running.as_json:
        print(json.dumps(document, allow_nan=False))
    raise typer.Exit(1 if document["failures"] else 0)
