"""Running a command over its inputs, and telling the user or a program what came of it."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """With the time remaining. In a log, a line every half minute stands for the bar."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID

    console, tasks, told_s = (
        Console(stderr=True),
        dict[str, tuple[TaskID, float]](),
        time.monotonic(),
    )
    bars = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
        speed_estimate_period=600,
    )

    def progress(what: str, done: int, total: int) -> None:
        nonlocal told_s
        now_s = time.monotonic()
        if what not in tasks:
            tasks[what] = bars.add_task(what, total=total), now_s
        bars.update(tasks[what][0], completed=done)
        if not console.is_terminal and 0 < done < total and now_s - told_s > 30:
            told_s, left_s = now_s, (now_s - tasks[what][1]) * (total - done) / done
            tell(f"{what}: {done} of {total}, about {left_s / 60:.1f} min to go.")

    with bars:
        yield progress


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
    from melograph.corpus.batch import Batch

    folder = output_folder(running)
    if len(inputs) > 1 and (settings.pitch_track or settings.corrections):
        raise OptionError("--pitch-track and --corrections each belong to one input. Give one.")
    document: Record = {"format": FORMAT, "results": [], "failures": []}
    with progress_bars() as progress:
        progress("Reading", 0, len(inputs))
        outcomes = Batch(settings, folder, running.cache, running.jobs, protected).run(inputs, work)
        for done, outcome in enumerate(outcomes, 1):
            progress("Reading", done, len(inputs))
            for warning in outcome.warnings:
                tell(f"{outcome.input.given}: warning: {warning}")
            for result in [] if running.as_json else outcome.results:
                tune = f", tune {result['tune']}" if "tune" in result else ""
                print(printable(f"{result['input']}{tune}:"), end=" ")
                print(*map(printable, describe(result).split("\n")), sep="\n")
                for path in dict.fromkeys(result["files"].values()):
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


def show_files(document: Record, running: Running) -> None:
    for path in [] if running.as_json else document["files"].values():
        print("For all inputs:", printable(path))


def finish(document: Record, running: Running) -> None:
    for failure in document["failures"]:
        tell(f"{failure['input']}: {failure['error']}")
    if running.as_json:
        print(json.dumps(document, allow_nan=False))
    raise typer.Exit(1 if document["failures"] else 0)
