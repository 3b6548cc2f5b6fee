"""Rows of cells from a spreadsheet or delimited text, and numbers as any locale writes them."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.machine.files import check_size, open_archive

DELIMITERS = ("\t", ";", " ", ",", "|")  # " " is any run of white space
_NO_VALUE = frozenset(
    "|nan|-nan|na|n/a|#n/a|#nv|null|none|--undefined--|undefined|"
    "?|-|--|\u2013|\u2014|inf|-inf".split("|")
)
# #DIV/0!, #VALUE! and the like, in any language of Excel or LibreOffice.
_ERROR = re.compile(
    r"#[¡¿]?[^\Wa-z\d][^\sa-z]{1,12}[!?]|#N/?[ADV]|#\u041d/\u0414|(?:Err|Fehler): ?5\d\d"
)
_QUOTED = re.compile(r'(?<![^\n\t;,| ])"(?:[^"]++|"")*+"(?![^\n\t;,| ])')  # a whole cell
_TRUTH = {"true": 1.0, "false": 0.0}
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def spreadsheet_sheets(path: Path) -> Iterator[list[list[str]]]:
    """The rows of each sheet, as text."""
    import python_calamine

    check_size(path, path.stat().st_size, limits.DOCUMENT_BYTES)
    with path.open("rb") as file:
        if file.peek(2)[:2] == b"PK":
            open_archive(path, limits.DOCUMENT_BYTES).close()
        try:
            book = python_calamine.CalamineWorkbook.from_filelike(file)
            for name in book.sheet_names:
                sheet = book.get_sheet_by_name(name)
                yield [
                    [
                        str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
                        for cell in row
                    ]
                    for row in sheet.to_python(skip_empty_area=False)
                ]
        except python_calamine.CalamineError as error:
            raise InputError(
                path, f"this spreadsheet cannot be read ({error}). Save it as CSV."
            ) from error


def lines_of(text: str) -> list[str]:
    """A row a line. A line break in a quoted cell becomes a space, and an empty line follows the
    row in its place, so that the lines keep their numbers."""
    lines = text.split("\n")
    line, counted_to, joins = 0, 0, []
    for cell in _QUOTED.finditer(text) if '"' in text else ():
        if breaks := cell[0].count("\n"):
            line, counted_to = line + text.count("\n", counted_to, cell.start()), cell.start()
            if not _are_rows(lines[line : line + breaks + 1]):
                joins.append((line, line + breaks + 1))
    for first, stop in reversed(joins):  # a row may have several such cells
        lines[first:stop] = [" ".join(lines[first:stop])] + [""] * (stop - first - 1)
    return lines


def _are_rows(lines: list[str]) -> bool:
    """Whether each stands by itself, as between two ditto marks or two quotes left by mistake."""
    first, *others = map(_outline, lines)
    return first.count("0") > 1 and first in others


def _outline(line: str) -> str:
    """Its delimiters, with a 0 for each number."""
    wordless = re.sub(r"[^\W\d]\w*", "", line)
    return re.sub(r"[^0\t;,|]", "", re.sub(r"\d[\d.]*", "0", wordless))


def without_phrases(line: str) -> str:
    """A quoted cell of several words says nothing of the delimiter, whatever numbers it holds."""

    def kept(cell: re.Match[str]) -> str:
        text = cell[0][1:-1].strip()
        return '"text"' if " " in text and number(text) is None else cell[0]

    return _QUOTED.sub(kept, line)


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """One row a line, whatever its quotes do."""
    for line in lines:
        if '"' not in line:
            yield line.split(None if delimiter == " " else delimiter)
        else:
            yield next(
                csv.reader(
                    [line[:100_000].strip(" ").replace("\0", "")],
                    delimiter=delimiter,
                    skipinitialspace=True,
                )
            )


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    return re.sub(r"(?<=\d) ?(?:hz|s)$", "", text.strip(" \t'\u200b").lower())


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell.strip()))


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most cells prove: "1,234" may be a thousand, and "0,25" may not."""
    votes = {".": 0, ",": 0}
    for text in map(_plain, cells):
        marks = re.findall("[.,]", text)
        if (
            marks
            and _NUMBER.fullmatch(text)
            and not re.fullmatch(r"-?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+)", text)
        ):
            votes[marks[-1]] += 1
    return "" if not any(votes.values()) else max(votes, key=votes.__getitem__)


def number(cell: str, mark: str = "") -> float | None:
    """NaN for a cell that says "no value"; None for text. With no `mark`, either is decimal."""
    text = _plain(cell)
    if text in _NO_VALUE or is_error(cell):
        return float("nan")
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if not _NUMBER.fullmatch(text):
        return _TRUTH.get(text)
    both = "." in text and "," in text
    mark = re.findall("[.,]", text)[-1] if both else mark
    grouping = "' " + {".": ",", ",": ".", "": ""}[mark]
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+(?:[.,]\d*)?", text):
        text = re.sub(f"[{grouping}]", "", text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None
