"""The syllables of an ABC w: line, under the notes that stand above it."""

from __future__ import annotations

import re

from melograph.model.sheet import Bar, Event
from melograph.readers.scores.abc_fields import plain_text

_TOKEN = re.compile(r"((?:\\.|[^\s_*|\\-])+)(-?)|([_*|-])")


def sing(line: str, notes: list[tuple[Bar, Event]], last_line: int) -> None:
    """`notes` have no words yet, and the latest line of music begins at `last_line` of them.
    Words that fit that line are its own, as before ABC 2.1; more begin at the first note."""
    tokens = _TOKEN.findall(line)
    slots = sum(sign != "|" for *_, sign in tokens)
    at = first = last_line if slots <= len(notes) - last_line else 0
    goes_on, barred = False, True
    for text, hyphen, sign in tokens:
        if sign == "|":
            while first < at < len(notes) and notes[at][0] is notes[at - 1][0] and not barred:
                at += 1
            barred = True
            continue
        if text and at < len(notes):
            word = plain_text(text.replace("\\-", "-").replace("~", " "))
            notes[at][1].lyric, goes_on = "-" * goes_on + word + hyphen, bool(hyphen)
        at, barred = at + 1, False
