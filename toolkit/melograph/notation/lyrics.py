"""Syllables under the notes.

With a note, a syllable ends in a hyphen if its word goes on: "Ky-", "ri-", "e". On a sheet it also
begins with one if it continues a word, as in music21 and Humdrum: "Ky-", "-ri-", "-e".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from melograph.model.sheet import Bar, Event, Sheet
from melograph.model.transcription import Transcription

CLOSING_NOTES = 3  # more after the last syllable are no melisma: their words are still to come


class Sung(NamedTuple):
    """A syllable as it is printed."""

    text: str
    continues: bool  # a word that an earlier syllable began
    goes_on: bool
    held: bool  # it ends a word, and a line shows the further notes that it is sung to


@dataclass(slots=True)
class _Run:
    """A syllable's note, and the notes without one that follow it."""

    opening: Event
    end_q: Fraction
    tied: bool
    notes: int = 0
    broken: bool = False  # by a rest


def syllables_of(music: Transcription) -> list[str]:
    """One for each note."""
    syllables = [""] * len(music.notes)
    if music._written.sheet is None:
        return list(music._edits.syllables) or syllables
    for bar in music._written.sheet.bars:
        for event in bar.events:
            for note in event.heads[-1].performed if event.lyric.strip("-") else ():
                syllables[note] = joined(syllables[note], event.lyric.removeprefix("-"))
    return syllables


def joined(first: str, second: str) -> str:
    """Two syllables under one note."""
    if not first or not second:
        return first or second
    return first[:-1] + second if first.endswith("-") else f"{first} {second}"


def underlay(bars: list[Bar], syllables: list[str], music: Transcription) -> None:
    """An ornament has no room for its syllable, which goes to the note that it touches."""
    first: dict[int, Event] = {}
    for event in (event for bar in bars for event in bar.events):
        event.lyric = ""
        for head in event.heads if event.duration_q else ():
            for note in head.performed:
                first.setdefault(note, event)
    shown, notes, goes_on = np.array(sorted(first), dtype=int), music.notes, False
    under: dict[int, str] = {}
    for note in (note for note, text in enumerate(syllables) if text and first):
        host = note
        if note not in first:
            after = int(np.searchsorted(shown, note))
            near = shown[max(after - 1, 0) : after + 1][::-1]
            gaps_s = np.maximum(
                notes.onset_s[near] - notes.offset_s[note],
                notes.onset_s[note] - notes.offset_s[near],
            )
            taken = np.array([bool(syllables[one] or under.get(one)) for one in near])
            host = int(near[np.argmin(gaps_s.clip(0.1) + 0.5 * taken)])
        under[host] = joined(under.get(host, ""), syllables[note])
    places_q: dict[int, float] = {}  # a repeated bar keeps the words of its first pass
    for note, text in sorted(under.items()):
        event, place_q = first[note], music.rhythm.onset_q[note]
        if places_q.setdefault(id(event), place_q) == place_q:
            event.lyric = joined(event.lyric, text) if event.lyric else "-" * goes_on + text
        goes_on = text.endswith("-")


def sung_of(sheet: Sheet) -> dict[int, Sung]:
    """By the `id` of each event that has a syllable. A melisma's line runs on to the next
    syllable, so there is none where the notes without words go on after a rest."""
    if not any(event.lyric for bar in sheet.bars for event in bar.events):
        return {}
    sung: dict[int, Sung] = {}
    goes_on: dict[int, bool] = {}
    runs: dict[tuple[int, int], list[_Run]] = {}
    for start_q, event in _in_order(sheet):
        voice = runs.setdefault((event.staff, event.voice), [])
        if text := event.lyric.strip("-"):
            onward = event.lyric.endswith("-")
            sung[id(event)] = Sung(text, goes_on.get(event.staff, False), onward, False)
            goes_on[event.staff] = onward
            voice.append(_Run(event, start_q + event.duration_q, event.heads[-1].tied))
        elif event.duration_q and voice:
            run = voice[-1]
            run.notes += not run.tied
            run.broken |= run.end_q != start_q
            run.end_q, run.tied = start_q + event.duration_q, event.heads[-1].tied
    for voice in runs.values():
        for run in voice:
            stops_early = run is voice[-1] and run.notes > CLOSING_NOTES
            syllable = sung[id(run.opening)]
            if run.notes and not (run.broken or stops_early or syllable.goes_on):
                sung[id(run.opening)] = syllable._replace(held=True)
    return sung


def _in_order(sheet: Sheet) -> Iterator[tuple[Fraction, Event]]:
    start_q = Fraction(0)
    for bar in sheet.bars:
        for event in sorted(bar.events, key=lambda one: (one.offset_q, one.duration_q > 0)):
            yield start_q + event.offset_q, event
        start_q += bar.length_q
