"""Running a command over its inputs, and telling the user or a program what came of it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from melograph.cli.options import Running
from melograph.cli.progress import progress_bars, tell
from melograph.model.errors import OptionError
from melograph.model.folders import can_write, temporary_cache, usual_cache
from melograph.model.settings import Settings
from melograph.notation.text import printable, recording_name

if TYPE_CHECKING:
    from melograph.running.runs import Run

Record = dict[str, Any]


def output_folder(running: Running) -> Path:
    folder = running.output or Path("melograph-out")
    if folder.exists() and not folder.is_dir():
        raise OptionError(f"-o needs a folder, and {folder} is a file.")
    return folder


def cache_folder(running: Running) -> Path | None:
    if running.cache and running.cache.exists() and not running.cache.is_dir():
        raise OptionError(f"--cache needs a folder, and {running.cache} is a file.")
    if running.no_cache:
        return None
    wanted = running.cache or usual_cache()
    if wanted and can_write(wanted):
        return wanted
    spare = None if running.scheduler else temporary_cache()  # other machines cannot reach it
    instead = f"the cache is {spare}" if spare else "nothing is cached"
    tell(
        f"warning: {wanted or 'your home folder'} cannot be written, so {instead}. "
        "Give --cache a folder that can."
    )
    return spare


@contextmanager
def started(
    command: str,
    arguments: list[str],
    running: Running,
    settings: Settings,
    to: str,
    describe: Callable[[Record], str],
) -> Iterator[tuple[Run, list[str]]]:
    """The run, and the formats other than html. Without --json, results are told as they come."""
    from melograph.loading.inputs import find_inputs
    from melograph.running.runs import Run

    def show(result: Record) -> None:
        if not running.as_json:
            print(printable(recording_name(result["input"], result.get("tune"))), end=": ")
            print(*map(printable, describe(result).split("\n")), sep="\n")
            for path in dict.fromkeys(result["files"].values()):
                print(" ", printable(path))

    listed, folder, cache = (
        [name.strip().lower() for name in to.split(",")],
        output_folder(running),
        cache_folder(running),
    )
    if "none" in listed and len(listed) > 1:
        raise OptionError("--to none cannot be combined with a format.")
    with progress_bars() as progress:
        run = Run(
            command=command,
            inputs=find_inputs(arguments, folder, cache),
            settings=settings,
            folder=folder,
            cache=cache,
            jobs=running.jobs,
            scheduler=running.scheduler,
            pages=bool({"html", "all"} & set(listed)),
            records="none" not in listed,
            tell=tell,
            progress=progress,
            show=show,
        )
        with run.closing:
            yield run, [name for name in listed if name != "html"]


def given(wanted: object, formats: list[str]) -> Record:
    """A command's own options, as the arguments of its analysis."""
    return vars(wanted) | {"to": formats}


def show_table(rows: list[Record], running: Running) -> None:
    if rows and not running.as_json:
        from rich.console import Console
        from rich.table import Table

        table = Table(*map(printable, rows[0]), box=None)
        for row in rows:
            table.add_row(*("" if cell is None else printable(str(cell)) for cell in row.values()))
        print()
        Console(markup=False, emoji=False, highlight=False).print(table)


def show_files(document: Record, running: Running) -> None:
    paths = [*document.get("files", {}).values(), document.get("summary"), document.get("record")]
    for path in [] if running.as_json else filter(None, paths):
        print("For all inputs:", printable(path))
    if document.get("index") and not running.as_json:
        print(f"Open {printable(document['index'])} in a browser.")


def finish(document: Record, running: Running) -> None:
    show_files(document, running)
    for failure in document["failures"]:
        tell(f"{failure['input']}: {failure['error']}")
    if running.as_json:
        print(json.dumps(document, allow_nan=False))
    raise typer.Exit(1 if document["failures"] else 0)
