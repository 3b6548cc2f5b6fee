"""Words in the score that say where the tune is sung or played, and where somebody speaks."""

from __future__ import annotations

from bisect import bisect_right
from fractions import Fraction

from melograph.model.sheet import Bar, Mark, Sheet
from melograph.model.transcription import Transcription
from melograph.notation.directions import clock

MOST_TIMES = 3  # in one mark
FOLLOWS = {
    "voice": "Follows the voice.",
    "instrument": "Follows the leading instrument.",
    "any": "Follows the voice, and an instrument where nobody sings.",
}


def with_lead_marks(sheet: Sheet, transcription: Transcription) -> Sheet:
    """Mark the first note, and each at which the tune changes hands."""
    _mark_speech(sheet, transcription)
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


def _mark_speech(sheet: Sheet, music: Transcription) -> None:
    """With its times, since before and after the music it has no bars of its own."""
    if music._heard.spoken_s is None or not sheet.bars:
        return
    words: dict[tuple[int, Fraction], list[str]] = {}
    for start_s, end_s in music._heard.spoken_s.tolist():
        if start_s < music.contour.end_s and end_s > music.contour.start_s:
            place = _place_after(sheet.bars, music, start_s)
            words.setdefault(place, []).append(f"{clock(start_s)}\N{EN DASH}{clock(end_s + 0.5)}")
    for (number, at_q), times in words.items():
        listed = times if len(times) <= MOST_TIMES else [times[0], "...", times[-1]]
        sheet.bars[number].marks.append(Mark(at_q, "text", f"spoken [{', '.join(listed)}]"))


def _place_after(bars: list[Bar], music: Transcription, time_s: float) -> tuple[int, Fraction]:
    """A bar's index and a place in it: the last note that begins before this time, or if the
    music goes on, that note's end."""
    place, last = (0, Fraction(0)), None
    for number, bar in enumerate(bars):
        for event in sorted(bar.events, key=lambda event: event.offset_q):
            performed = event.heads[0].performed if event.heads and event.duration_q else []
            if performed and music.notes.onset_s[performed[0]] > time_s:
                if last is None:
                    return place
                ended_q = last.offset_q + last.duration_q
                in_bar = ended_q < bars[place[0]].length_q
                return (place[0], ended_q) if in_bar else (place[0] + 1, Fraction(0))
            if performed:
                place, last = (number, event.offset_q), event
    return place
