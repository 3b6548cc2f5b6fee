"""Markdown tables, rounded alike throughout docs/figures.md."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

MISSING = "n/a"


def method_name(method: str) -> str:
    return "`--method paper`" if method == "paper" else "Melograph"


def _column(cells: Sequence[object]) -> list[str]:
    """Shares get two decimals; larger numbers, enough for two digits of the column's smallest."""
    sizes = [abs(float(one)) for one in cells if isinstance(one, Real) and math.isfinite(one)]
    least = min(filter(None, sizes), default=0)
    decimals = 2 if least < 1 or max(sizes) <= 1 else 1 if least < 10 else 0

    def text(cell: object) -> str:
        if isinstance(cell, Integral):
            return f"{cell:,}"
        if isinstance(cell, Real):
            return f"{cell:,.{decimals}f}" if math.isfinite(cell) else MISSING
        return MISSING if cell is None else str(cell)

    return list(map(text, cells))


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers are rounded, and text stays as it is. An empty line ends the table."""
    columns = [_column(cells) for cells in zip(*rows, strict=True)]
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for cells in zip(*columns, strict=True):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def print_table(rows: Mapping[str, Mapping[str, object]], corner: str = "") -> None:
    """Each row by its name, with the same measures in each. `corner` says what the rows are."""
    names = list(next(iter(rows.values())))
    print_rows([corner, *names], [[label, *map(row.get, names)] for label, row in rows.items()])
