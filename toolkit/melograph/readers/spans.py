"""A user's own annotations: a table, an Audacity label track or ELAN's tab-delimited export."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melograph.model import limits
from melograph.model.errors import InputError
from melograph.readers.kinds import RECORDING_ENDINGS, kind_of
from melograph.readers.tables.cells import decimal_mark, number, split_rows, spreadsheet_sheets
from melograph.readers.text import decode, read_bytes

_HEADINGS = {
    "file": r"^(file|input|recording|datei|archivo|fichier)",
    "label": r"^(pattern|label|name|annotation|muster|patr|motif)",
    "duration": r"^(dur|dauer|length)",
    "start": r"start|begin|onset|anfang|inicio|d[eé]but",
    "end": r"^(end|stop|offset|fin)",
}


class Span(NamedTuple):
    place: str  # such as "line 3"
    file: str | None  # None where the table has no such column
    label: str | None
    start_s: float
    end_s: float


def span_files(path: Path) -> list[Path]:
    """The file, or those of a folder without the recordings and ELAN's settings and backups."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.glob("[!.]*")
        if file.is_file()
        and file.suffix.lower() not in RECORDING_ENDINGS
        and not re.search(r"\.(pfsx?|eaf\.\d+)$", file.name)
    )


def read_spans(
    path: Path, is_label: Callable[[str], bool], is_file: Callable[[str], bool], warnings: list[str]
) -> list[Span]:
    """Without a header, the columns of labels and of files are known by what they hold."""
    rows = _rows(path)
    data = {line: row for line, row in rows.items() if _timed(row) and row[0] != "\\"}
    if not data:
        raise InputError(path, "no row of it has a start and an end time.")
    width = max(map(len, data.values()))
    header = next((rows[line] for line in sorted(rows)[::-1] if line < min(data)), [])
    header = [name.casefold() for name in header] + [""] * width
    for line, row in rows.items():
        damaged = len(row) == width > 1 and any(cell and number(cell) is not None for cell in row)
        inside = min(data) < line < max(data) and row[0].casefold() != header[0]
        if line not in data and row[0] != "\\" and (damaged or inside):
            raise InputError(path, f"line {line} lacks a start or an end. Correct or delete it.")
    columns = [[(row + [""] * width)[column] for row in data.values()] for column in range(width)]
    roles = [
        next((role for role, words in _HEADINGS.items() if re.search(words, name)), "")
        for name in header[:width]
    ]

    def column_of(role: str, fits: Callable[[str], bool]) -> int | None:
        free = [column for column in range(width) if not roles[column]]
        shares = {column: sum(map(fits, columns[column])) for column in free}
        held = [column for column in sorted(free, key=lambda at: -shares[at]) if shares[column]]
        column = next(iter([at for at in range(width) if roles[at] == role] + held), None)
        if column is not None:
            roles[column] = role
        return column

    label, file = column_of("label", is_label), column_of("file", is_file)
    if label is None and not any(header):  # labels, though none is of what is sought
        label = column_of("label", lambda cell: number(cell) is None)
    start_s, end_s = _times(path, columns, roles, header)
    files, labels = ([None] * len(data) if at is None else columns[at] for at in (file, label))
    spans = list(map(Span, (f"line {line}" for line in data), files, labels, start_s, end_s))
    for span in (span for span in spans if not 0 <= span.start_s <= span.end_s):
        raise InputError(path, f"{span.place} has no start, or ends before it. Correct it.")
    return spans


def _timed(row: list[str]) -> bool:
    return sum(bool(np.isfinite(value)) for value in map(number, row) if value is not None) > 1


def _rows(path: Path) -> dict[int, list[str]]:
    if kind_of(path) == "spreadsheet":
        readings = list(spreadsheet_sheets(path))
    else:
        lines = decode(read_bytes(path, limits.SCORE_BYTES)).split("\n")
        readings = [list(split_rows(lines, delimiter)) for delimiter in "\t;, "]
    counts = [sum(map(_timed, rows)) for rows in readings]
    rows = next(
        rows for rows, count in zip(readings, counts, strict=True) if count >= max(counts) / 2
    )
    stripped = {line: [cell.strip() for cell in row] for line, row in enumerate(rows, 1)}
    return {line: row for line, row in stripped.items() if any(row) and not row[0].startswith("#")}


def _times(
    path: Path, columns: list[list[str]], roles: list[str], header: list[str]
) -> tuple[list[float], list[float]]:
    found: list[tuple[str, str, np.typing.NDArray[np.float64]]] = []
    for cells, role, name in zip(columns, roles, header, strict=False):
        mark = decimal_mark(cells)
        values = np.array([number(cell, mark) for cell in cells], dtype=float)
        # ELAN may give each time as a clock, in seconds and in milliseconds.
        again = found and any(
            np.allclose(values, found[-1][2] * by, atol=0.002) for by in (1, 1000)
        )
        if role not in ("label", "file") and np.isfinite(values).mean() > 0.5:
            found += [(role, name, values)] * (not again or role != found[-1][0])
    named = {role: (name, values) for role, name, values in found[::-1]}
    if "start" in named and {"end", "duration"} & set(named):
        name, start = named["start"]
        end = named["end"][1] if "end" in named else start + named["duration"][1]
    elif len(found) > 1:
        (_, name, start), end = found[0], found[1][2]
    elif found:  # point labels
        name, start, end = found[0][1], found[0][2], found[0][2]
    else:
        raise InputError(path, "it has no columns of start and end times.")
    whole = (np.r_[start, end] % 1 == 0).all() and np.median(end - start) >= 200
    scale = 0.001 if whole or re.search(r"(?<![a-z.])(ms|msec)\b", name) else 1
    return (start * scale).tolist(), (end * scale).tolist()
