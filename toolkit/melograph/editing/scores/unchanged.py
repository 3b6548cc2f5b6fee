"""What, in a score that comes back, is only what we wrote."""

from __future__ import annotations

from collections import Counter
from typing import Any

from melograph.model.key import MODAL
from melograph.model.sheet import Sheet
from melograph.notation.playing.perform import play


def drop_remarks(sheet: Sheet, *pages: Sheet) -> None:
    """The cents over the notes of our pages come back as words, which would go stale."""
    remarks = {event.remark for page in pages for bar in page.bars for event in bar.events}
    for bar in sheet.bars:
        bar.marks = [mark for mark in bar.marks if mark.text not in remarks or mark.kind != "text"]


def reads_the_same(sheet: Sheet, page: Sheet) -> bool:
    """Whether `sheet` has the bars, notes, signs and words of our `page`, and no others."""
    if len(sheet.bars) != len(page.bars) or sheet.order != page.order:
        return False
    for bar, ours in zip(sheet.bars, page.bars, strict=True):
        meters = [meter and (meter.count, meter.unit) for meter in (bar.meter, ours.meter)]
        signed = bar.key.sharps == ours.key.sharps or ours.key.own_signature
        plain = bar.key.mode in ("major", "minor", "phrygian", MODAL, ours.key.mode)
        if bar.length_q != ours.length_q or (ours.meter and meters[0] != meters[1]):
            return False
        if not (signed and plain):
            return False
    titled = sheet.title in ("", page.title)
    return titled and _words(sheet) <= _words(page) and _notes(sheet) == _notes(page)


def _words(sheet: Sheet) -> set[str]:
    return {mark.text for bar in sheet.bars for mark in bar.marks if mark.kind != "tempo"}


def _notes(sheet: Sheet) -> Counter[Any]:
    """Each with its ties joined, since a long value may be printed as several."""
    sheet = sheet.copy()
    events = {id(head): event for bar in sheet.bars for event in bar.events for head in event.heads}
    notes = Counter[Any]()
    for note in play(sheet, graces=True):
        head = note.heads[0]
        event = events[id(head)]
        place = note.onset_q, note.end_q, head.step, round(note.midi, 2)
        notes[(*place, event.ornament, event.lyric.removeprefix("-"))] += 1
    return notes
