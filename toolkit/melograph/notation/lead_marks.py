"""Words in the score that say where the tune is sung and where it is played."""

from __future__ import annotations

from bisect import bisect_right

from melograph.model.sheet import Mark, Sheet
from melograph.model.transcription import Transcription

FOLLOWS = {
    "voice": "Follows the voice.",
    "instrument": "Follows the leading instrument.",
    "any": "Follows the voice, and an instrument where nobody sings.",
}


def with_lead_marks(sheet: Sheet, transcription: Transcription) -> Sheet:
    """Mark the first note, and each at which the tune changes hands."""
    lead, marked = transcription.lead, ""
    if lead is None or not lead.stretches or not len(transcription.notes):
        return sheet
    starts_s, notes = [one.start_s for one in lead.stretches], transcription.notes
    middles_s = (notes.onset_s + notes.offset_s) / 2
    for bar in sheet.bars:
        for event in sorted(bar.events, key=lambda event: event.offset_q):
            for note in event.heads[0].performed[:1] if event.heads and event.duration_q else ():
                kind = lead.stretches[max(bisect_right(starts_s, middles_s[note]) - 1, 0)].kind
                if kind != marked:
                    bar.marks.append(Mark(event.offset_q, "text", marked := kind))
    sheet.caption = f"{sheet.caption} {FOLLOWS[lead.follows]}".strip()
    return sheet
