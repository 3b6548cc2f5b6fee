"""The repeats and section order of a Humdrum file, most of which music21 passes over."""

from __future__ import annotations

import re

from melograph.model import limits
from melograph.model.sheet import Sheet
from melograph.notation.unfold import TooLongError, play_order


def apply_form(lines: list[str], sheet: Sheet) -> None:
    """Follow the expansion list, such as *>[A,A,B], or else the repeat signs."""
    count, sounded = 0, False
    starts: dict[str, int] = {}
    expansion: list[str] = []
    signs = []
    for token in (line.split("\t")[0] for line in lines):
        if token.startswith("="):
            count, sounded = count + sounded, False
            signs.append((count, token))
        elif listed := re.fullmatch(r"\*>\[(.*)\]", token):
            expansion = [name.strip() for name in listed[1].split(",")]
        elif token.startswith("*>") and "[" not in token:
            starts[token[2:]] = count + sounded
        elif token[0] not in "*!":
            sounded = True
    bars = sheet.bars
    if count + sounded != len(bars):
        if expansion:
            raise ValueError("its sections do not begin at bar lines")
        return
    for index, token in signs:
        if index:
            bars[index - 1].plays = 2 * bool(re.search(r":[|!]", token))
        if index < len(bars):
            bars[index].opens_repeat = bool(re.search(r"[|!]:", token))
    edges = sorted({*starts.values(), len(bars)})
    spans = {
        name: range(start, next((edge for edge in edges if edge > start), start))
        for name, start in starts.items()
    }
    for name, span in spans.items():
        if name[:-1] in spans and name[-1] in "123456789":  # A1 and A2 are the endings of A
            for index in span:
                bars[index].endings = [int(name[-1])]
    if sum(len(spans.get(name, ())) for name in expansion) > limits.UNFOLDED_NOTES:
        raise TooLongError
    sheet.order = [index for name in expansion for index in spans.get(name, ())] or play_order(bars)
