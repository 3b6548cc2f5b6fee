"""A table of numbers, found under whatever title and header it has."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from melograph.model import limits
from melograph.model.errors import InputError, UnrelatedFileError
from melograph.model.units import Floats
from melograph.readers.decoders import NOT_AUDIO
from melograph.readers.tables.cells import (
    DELIMITERS,
    decimal_mark,
    number,
    split_rows,
    spreadsheet_sheets,
)
from melograph.readers.text import decode, read_bytes

T = TypeVar("T")
_TOP = 200  # lines in which the numbers must start


@dataclass(frozen=True)
class NumberTable:
    names: list[str]  # empty strings where there is no header
    values: Floats  # rows by columns; NaN for no value, and throughout a column of text


def read_numbers(path: Path, kind: str, *, one_column: bool = False) -> NumberTable:
    """`one_column` says that a line like "220,5" is one number."""
    if kind == "spreadsheet":
        for rows in spreadsheet_sheets(path):
            if (start := _first_data_row(rows[:_TOP])) is not None:
                return _parse(path, rows[:start], rows[start:], _sample(rows[start:]))
        raise UnrelatedFileError(path, "no sheet of it has columns of time and frequency.")
    text = decode(read_bytes(path, limits.DOCUMENT_BYTES))
    if kind == "praat":
        return _pitch_tier(path, text)
    lines = text.split("\n")
    delimiter = _delimiter(_sample(lines), one_column)
    top = list(split_rows(lines[:_TOP], delimiter))
    if (start := _first_data_row(top)) is None:
        if re.match(r"\W*(onset_s|time_s)\b", text):  # our own table of a silent recording
            return NumberTable(top[0], np.zeros((0, len(top[0]))))
        raise UnrelatedFileError(path, NOT_AUDIO)
    body = lines[start:]
    sample = list(split_rows(_sample(body), delimiter))
    if decimal_mark(cell for row in sample for cell in row) != ",":
        try:  # a clean table, which may have millions of rows
            values = np.loadtxt(body, delimiter=delimiter.strip(" ") or None, ndmin=2)
            return NumberTable(_header(top[:start], values.shape[1]), values)
        except ValueError:
            pass
    return _parse(path, top[:start], split_rows(body, delimiter), sample)


def _sample(rows: list[T]) -> list[T]:
    return rows[:: max(len(rows) // 300, 1)]


def _count_numbers(row: list[str]) -> int:
    return sum(value is not None and not math.isnan(value) for value in map(number, row))


def _delimiter(lines: list[str], one_column: bool) -> str:
    """The first that parts most lines into two numbers or more."""
    if one_column and np.mean([number(line) is not None for line in lines]) > 0.6:
        return "\t"

    def fit(delimiter: str) -> int:
        return sum(_count_numbers(row) > 1 for row in split_rows(lines, delimiter))

    fits = {delimiter: fit(delimiter) for delimiter in DELIMITERS}
    # Decimal commas part every line, even those whose pitch is left empty.
    for delimiter in "\t;":
        if sum(delimiter in line for line in lines) > len(lines) / 2 and fits[delimiter]:
            return delimiter
    if fits[" "] and not any(re.search(r",\s|\s,", line) for line in lines[len(lines) // 2 :]):
        fits[" "] *= 20
    if not any(fits.values()):
        return max("\t;,", key=lambda delimiter: sum(delimiter in line for line in lines))
    return max(DELIMITERS, key=fits.__getitem__)


def _is_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip()]
    return (
        bool(filled)
        and not filled[0].lstrip().startswith("#")
        and _count_numbers(filled[:3]) > 0
        and (number(filled[0]) is not None or _count_numbers(filled) > 1)
    )


def _first_data_row(rows: list[list[str]]) -> int | None:
    """Where the numbers begin: after the last line of words, if that is a header and not a slip."""
    filled = [index for index, row in enumerate(rows) if any(cell.strip() for cell in row)]
    data = [_is_data(rows[index]) for index in filled]
    for place, index in enumerate(filled):
        if all(data[place : place + 3]) and np.mean(data[place:]) > 0.7:
            return index
    return None


def _header(above: list[list[str]], width: int) -> list[str]:
    for row in reversed(above):
        names = [cell.strip(" #%\"'") for cell in row]
        names = names[1:] if len(names) > width and not names[0] else names
        if len(names) > width:  # "time (s)", parted at its space
            names = re.findall(r"\S+(?: [(\[][^ ]*[)\]])?", " ".join(names))
        if sum(map(bool, names)) >= min(width, 2) and len(names) <= width:
            if (
                all(re.fullmatch(r"[(\[]?(m?s|sec|hz|)[)\]]?", name.lower()) for name in names)
                and row is not above[0]
            ):
                outer = _header(above[: above.index(row)], width)  # a row of units under the names
                return [
                    f"{name} {unit}"
                    for name, unit in zip(outer, names + [""] * width, strict=False)
                ]
            return names + [""] * (width - len(names))
    return [""] * width


def _parse(
    path: Path, above: list[list[str]], rows: Iterable[list[str]], sample: list[list[str]]
) -> NumberTable:
    sample = [row for row in sample if _is_data(row)]
    width = max(map(len, sample))
    mark = decimal_mark(cell for row in sample for cell in row)
    words = Counter(
        column for row in sample for column, cell in enumerate(row) if number(cell, mark) is None
    )
    numbers = Counter(
        column for row in sample for column, cell in enumerate(row) if _count_numbers([cell])
    )
    numeric = [numbers[column] > words[column] or not words[column] for column in range(width)]
    table, stray = [], None
    for line, row in enumerate(rows, len(above) + 1):
        cells = row[:width] + [""] * (width - len(row))
        values = [
            _quick_number(cell, mark) if wanted else math.nan
            for cell, wanted in zip(cells, numeric, strict=True)
        ]
        if None in values:
            remark = row in above or "".join(row).lstrip().startswith("#")
            if not remark and not stray:
                stray = InputError(
                    path,
                    f"line {line} has {cells[values.index(None)].strip()[:30]!r} where a number "
                    "belongs. Correct or delete it.",
                )
                if values[numeric.index(True)] is not None:
                    raise stray
        elif any(value == value for value in values):
            if stray:  # words after the last row are a footer; before it, they may hide a row
                raise stray
            table.append(values)
    return NumberTable(_header(above, width), np.array(table, dtype=float).reshape(-1, width))


def _quick_number(cell: str, mark: str) -> float | None:
    if mark != "," or "." not in cell:
        try:
            return float(cell.replace(",", ".") if mark == "," else cell)
        except ValueError:
            pass
    return number(cell, mark)


def _pitch_tier(path: Path, text: str) -> NumberTable:
    """Praat's long, short and spreadsheet forms all hold: start, end, count, then the points."""
    head = re.search(r'"PitchTier"', text[:200])
    if not head:
        raise UnrelatedFileError(
            path, "this Praat object is not a PitchTier. Save a PitchTier or a pitch listing."
        )
    body = re.sub(r"\[\d*\]|!.*", "", text[head.end() :])
    values = [float(found) for found in re.findall(r"(?<![\w.])-?\d+\.?\d*(?:[eE][+-]?\d+)?", body)]
    if len(values) < 3 or len(values) - 3 != 2 * values[2]:
        raise InputError(
            path,
            "this PitchTier does not have the number of points that it declares. Save it again.",
        )
    return NumberTable(["time_s", "f0_hz"], np.reshape(values[3:], (-1, 2)))
