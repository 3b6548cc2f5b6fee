"""The score a line at a time, so that an edit costs only the lines in view."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from melograph.model.sheet import Head, Sheet
from melograph.model.transcription import Transcription
from melograph.notation.excerpt import excerpt_of
from melograph.notation.lyrics import syllables_of
from melograph.notation.musicxml import musicxml_of
from melograph.notation.sections import measures_of
from melograph.pages.media import ENGRAVING
from melograph.render.pages import svg_pages

WIDTH = 3400  # in Verovio's tenths of a millimetre
LINE_NOTES, BAR_NOTES, LETTERS_A_NOTE = 58, 2.5, 3  # the room of a line and a bar, in notes
_NOTE_WIDTH = 48
_NEW_PAGE = '<print new-page="yes"/>'


class Line(NamedTuple):
    """By bar numbers. `before` and `after` are its neighbours', or its own at either end."""

    before: int
    first: int
    last: int
    after: int
    room: float


def lines_of(music: Transcription) -> list[Line]:
    """A rest of many bars stays whole."""
    room = Counter[int]()
    struck = zip(music.rhythm.bar.tolist(), music.rhythm.onset_q.tolist(), strict=True)
    bars = Counter(one.number for one in measures_of(music))
    passes = bars if music._written.sheet else Counter(list(bars))
    for (bar, _), syllable in dict(zip(struck, syllables_of(music), strict=True)).items():
        room[bar] += max(round(len(syllable) / LETTERS_A_NOTE), 1)
    groups: list[list[int]] = []
    filled: list[float] = []
    for bar in sorted(bars):
        resting = bool(groups) and not room[bar] and not room[groups[-1][-1]]
        needed = 0 if resting else room[bar] / passes[bar] + BAR_NOTES
        if not groups or (filled[-1] + needed > LINE_NOTES and room[bar]):
            groups.append([])
            filled.append(0)
        groups[-1].append(bar)
        filled[-1] += needed
    return [
        Line(
            groups[number - 1][-1] if number else own[0],
            own[0],
            own[-1],
            groups[number + 1][0] if number + 1 < len(groups) else own[-1],
            filled[number],
        )
        for number, own in enumerate(groups)
    ]


def engraved(music: Transcription, line: Line) -> dict[str, Any]:
    """With the performed notes of each head. An edit renumbers those in every later line, so a
    line is remembered without them."""
    sheet = excerpt_of(music, line.before, line.after)
    performed = [head.performed for head in sheet.heads()]
    for number, head in enumerate(sheet.heads()):
        head.performed = [number]
    svg, printed = _drawn(_Excerpt(repr(sheet), sheet), line)
    return {"svg": svg, "heads": [performed[number] for number in printed]}


@dataclass(frozen=True)
class _Excerpt:
    content: str
    sheet: Sheet = field(compare=False)


@lru_cache(maxsize=64)
def _drawn(excerpt: _Excerpt, line: Line) -> tuple[str, list[int]]:
    """The bars to either side are engraved too, on pages that are thrown away, so that ties,
    slides and words run on across lines."""
    heads = list[Head]()
    opening, *bars = re.split(r"(?=<measure )", musicxml_of(excerpt.sheet, heads))
    sides = [(bar.number >= line.first) + (bar.number > line.last) for bar in excerpt.sheet.bars]
    for index in range(1, len(bars)):
        if sides[index] != sides[index - 1]:
            bars[index] = bars[index].replace(">", f">{_NEW_PAGE}", 1)
    layout = ENGRAVING | {
        "breaks": "encoded",
        "pageWidth": max(WIDTH, round(line.room * _NOTE_WIDTH)),  # one long bar of free rhythm
        "pageHeight": 6000,
        "pageMarginTop": 20,
        "pageMarginBottom": 10,
    }
    if line.room < LINE_NOTES / 2:  # a short last line is not stretched, but has words to fit
        layout["spacingLinear"] = 0.5
    pages = svg_pages(opening + "".join(bars), layout)
    own = pages[min(line.before < line.first, len(pages) - 1)]
    return own, [head.performed[0] for head in heads]
