"""Annotations drawn on a sheet, whichever analysis made them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from melograph.model.annotation import Annotation
from melograph.model.sheet import Bracket, Event, Head, Sheet


def annotate(
    sheet: Sheet, annotations: Iterable[Annotation], *, colour_notes: bool = True
) -> Sheet:
    """Where two share a note, the earlier in the list colours it."""
    places: dict[int, list[tuple[int, int, Event, Head]]] = defaultdict(list)
    for number, bar in enumerate(sheet.bars):
        for index, event in enumerate(bar.events):
            for head in event.heads:
                for note in head.performed:
                    places[note].append((number, index, event, head))
    drawn: dict[tuple[tuple[int, int], tuple[int, int], str], Bracket] = {}
    for annotation in annotations:
        runs: list[list[tuple[int, int]]] = []
        reached: tuple[int, Fraction] | None = None
        for number, index, event, head in (
            one for note in annotation.notes for one in places[note]
        ):
            head.colour = head.colour or annotation.colour * colour_notes
            if not event.duration_q:
                continue
            # A repeat or a second ending takes the music elsewhere on the page.
            skipped = sheet.bars[reached[0] + 1 : number] if reached else []
            if (
                not reached
                or (number, event.offset_q) < reached
                or any(bar.endings for bar in skipped)
            ):
                runs.append([])
            runs[-1].append((number, index))
            reached = number, event.offset_q
        for run in runs:  # one bracket serves every pass of a repeat
            bracket = Bracket(run[0], run[-1], annotation.label, annotation.colour)
            drawn.setdefault((run[0], run[-1], annotation.colour), bracket)
    sheet.brackets += drawn.values()
    return sheet
