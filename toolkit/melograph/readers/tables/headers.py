"""Where a table's numbers begin, and what its columns are called."""

from __future__ import annotations

import math
import re

import numpy as np

from melograph.readers.tables.cells import is_error, number
from melograph.readers.tables.note_names import is_note_name

_UNIT = re.compile(
    r"(?:in )?(?:m?s|m?se[ckg]\w*\.?|milli\w+|k?hz|hertz|midi(?: \w+)?|cents?|samples)"
)
_NO_UNIT = re.compile(r"|[-%1]|db|a\.?u\.?|0 ?(?:-|\.\.|to) ?1|none|n/a|text|[(\[].*[)\]]")


def count_numbers(row: list[str]) -> int:
    """Beside a number, a note name or a spreadsheet's error counts as one too."""
    count = sum(value is not None and not math.isnan(value) for value in map(number, row))
    return count and count + sum(is_note_name(cell) or is_error(cell) for cell in row)


def is_remark(row: list[str]) -> bool:
    first = next((cell.strip() for cell in row if cell.strip()), "")
    return first.startswith("#") and not is_error(first)


def is_units(row: list[str]) -> bool:
    cells = [cell.strip(" #\"'").lower() for cell in row]
    known = [bool(_UNIT.fullmatch(cell.strip("()[]"))) for cell in cells]
    return any(known) and all(
        unit or _NO_UNIT.fullmatch(cell) for unit, cell in zip(known, cells, strict=True)
    )


def is_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip()]
    if not filled or is_remark(filled):
        return False
    if all(map(is_error, filled)):
        return True
    return (
        count_numbers(filled[:3]) > 0
        and (number(filled[0]) is not None or count_numbers(filled) > 1)
        and not is_units(filled)
    )


def first_data_row(rows: list[list[str]]) -> int | None:
    """Where the numbers begin: after the last line of words, if that is a header and not a slip."""
    filled = [index for index, row in enumerate(rows) if any(cell.strip() for cell in row)]
    data = [is_data(rows[index]) for index in filled]
    for place, index in enumerate(filled):
        if all(data[place : place + 3]) and np.mean(data[place:]) > 0.7:
            return index
    return None


def header(above: list[list[str]], width: int) -> list[str]:
    """The names, each followed by its unit if there is a row of those."""
    units: list[str] = []
    for row in reversed(above):
        names = [cell.strip(" #%\"'") for cell in row]
        names = names[1:] if len(names) > width and not names[0] else names
        while len(names) > width and not names[-1]:
            names.pop()
        if len(names) > width:  # "time (s)", parted at its space
            names = re.findall(r"\S+(?: [(\[][^ ]*[)\]])?", " ".join(names))
        if len(names) > width:
            continue
        names += [""] * (width - len(names))
        if not units and is_units(names):
            units = names
        elif sum(bool(name) and number(name) is None for name in names) >= min(width, 2):
            return [
                f"{name} {unit}".strip()
                for name, unit in zip(names, units or [""] * width, strict=True)
            ]
    return units or [""] * width
