"""What a command prints: results on standard output, and warnings on standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator

import typer

from melograph.notation.text import printable
from melograph.running.made import Made
from melograph.running.progress import tell
from melograph.running.results import Record

Said = str | list[Record]  # a line, or a table


class Terminal:
    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json

    def say(self, parts: Iterable[Said]) -> None:
        for part in parts:
            if self.as_json:
                continue
            if isinstance(part, str):
                print(printable(part))
            elif part:
                _print_table(part)

    def warn(self, text: str) -> None:
        tell(text)

    def finish(self, document: Record) -> None:
        for failure in document["failures"]:
            tell(f"{failure['input']}: {failure['error']}")
        if self.as_json:
            sys.stdout.writelines(_json_of(document))
            print()
        raise typer.Exit(1 if document["failures"] else 0)


def _json_of(part: object) -> Iterator[str]:
    """In pieces, so that a long list which is `Made` is held only an item at a time."""
    if isinstance(part, Made):
        yield "["
        for number, item in enumerate(part):
            yield ", " * (number > 0) + json.dumps(item, allow_nan=False)
        yield "]"
    elif isinstance(part, dict) and any(isinstance(one, Made | dict) for one in part.values()):
        for number, (name, value) in enumerate(part.items()):
            yield f"{', ' if number else '{'}{json.dumps(str(name))}: "
            yield from _json_of(value)
        yield "}"
    else:
        yield json.dumps(part, allow_nan=False)


def _print_table(rows: list[Record]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(*map(printable, rows[0]), box=None)
    for row in rows:
        table.add_row(*("" if cell is None else printable(str(cell)) for cell in row.values()))
    print()
    Console(markup=False, emoji=False, highlight=False).print(table)
