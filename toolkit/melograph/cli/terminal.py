"""What a command prints: results on standard output, and warnings on standard error."""

from __future__ import annotations

import json
from collections.abc import Iterable

import typer

from melograph.notation.text import printable
from melograph.running.progress import tell
from melograph.running.repeats import Answer, Said
from melograph.running.results import Record


class Terminal:
    """It keeps its `answer`, to give again when the same is asked."""

    def __init__(self, as_json: bool) -> None:
        self.as_json, self.answer = as_json, Answer()

    def say(self, parts: Iterable[Said]) -> None:
        for part in parts:
            self.answer.said.append(part)
            if self.as_json:
                continue
            if isinstance(part, str):
                print(printable(part))
            elif part:
                _print_table(part)

    def warn(self, text: str) -> None:
        self.answer.warnings.append(text)
        tell(text)

    def repeat(self, earlier: Answer) -> None:
        for warning in earlier.warnings:
            self.warn(warning)
        self.say(earlier.said)
        self.finish(earlier.document)

    def finish(self, document: Record) -> None:
        for failure in document["failures"]:
            tell(f"{failure['input']}: {failure['error']}")
        if self.as_json:
            print(json.dumps(document, allow_nan=False))
        raise typer.Exit(1 if document["failures"] else 0)


def _print_table(rows: list[Record]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(*map(printable, rows[0]), box=None)
    for row in rows:
        table.add_row(*("" if cell is None else printable(str(cell)) for cell in row.values()))
    print()
    Console(markup=False, emoji=False, highlight=False).print(table)
