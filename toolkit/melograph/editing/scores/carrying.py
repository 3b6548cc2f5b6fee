"""What a corrected transcription keeps of the automatic one, beyond the notes on the page."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.model.performance import Notes
from melograph.model.rhythm import Rhythm
from melograph.model.sheet import Sheet
from melograph.model.spelling import Spelling
from melograph.model.transcription import Transcription
from melograph.model.units import Bools, Floats, Ints
from melograph.notation.engrave import sheet_of


def reference_at(music: Transcription, times_s: Floats) -> Floats:
    """In semitones."""
    return np.interp(times_s, music.notes.onset_s, music._reference_cents) / 100


def on_page(music: Transcription) -> Bools:
    """Which notes have a head of their own."""
    shown = np.zeros(len(music.notes), bool)
    shown[[note for head in sheet_of(music).heads() for note in head.performed]] = True
    return shown


def with_unwritten(
    original: Transcription, notes: Notes, rhythm: Rhythm, source: Ints, sheet: Sheet
) -> tuple[Notes, Rhythm, Ints]:
    """A scoop or a roll was a sign on the page, and so was not deleted: its notes come back
    wherever the written note that touched them is still there. `source` is each note's origin."""
    old, shown = original.notes, on_page(original)
    shown[source[source >= 0]] = True
    if shown.all():
        return notes, rhythm, source
    unwritten, kept = np.flatnonzero(~shown), np.flatnonzero(shown)
    after = np.searchsorted(kept, unwritten).clip(0, len(kept) - 1)
    beside = kept[np.c_[(after - 1).clip(0), after]]
    gaps_s = np.maximum(
        old.onset_s[beside] - old.offset_s[unwritten, None],
        old.onset_s[unwritten, None] - old.offset_s[beside],
    )
    hosts = gaps_s <= gaps_s.min(axis=1, keepdims=True) + 0.02
    place = np.searchsorted(notes.onset_s, old.onset_s[unwritten])
    ended_s = np.r_[-np.inf, np.where(notes.in_melody, notes.offset_s, -np.inf)][place]
    free = (ended_s < old.onset_s[unwritten] + 1e-3) & (
        np.r_[notes.onset_s, np.inf][place] > old.offset_s[unwritten] - 1e-3
    )
    free |= original.source == "polyphonic" or not old.in_melody.all()
    back = free & (np.isin(beside, source) & hosts).any(axis=1)
    unwritten, place = unwritten[back], place[back]
    for head in sheet.heads():
        head.performed = [
            note + int(np.searchsorted(place, note, "right")) for note in head.performed
        ]
    ends_q = np.append(rhythm.onset_q, (rhythm.onset_q + rhythm.duration_q).max())
    return (
        Notes(
            np.insert(notes.onset_s, place, old.onset_s[unwritten]),
            np.insert(notes.offset_s, place, old.offset_s[unwritten]),
            np.insert(notes.midi, place, old.midi[unwritten]),
            np.insert(notes.in_melody, place, old.in_melody[unwritten]),
            np.insert(notes.measured, place, old.measured[unwritten]),
        ),
        replace(
            rhythm,
            onset_q=np.insert(rhythm.onset_q, place, ends_q[place]),
            duration_q=np.insert(rhythm.duration_q, place, 0),
            bar=np.insert(rhythm.bar, place, rhythm.bar[place.clip(0, len(notes) - 1)]),
        ),
        np.insert(source, place, unwritten),
    )


def with_beats_of(original: Transcription, rhythm: Rhythm, old_q: Floats, notes: Notes) -> Rhythm:
    """A beat that the original has keeps its time. `old_q` is where each note stood in that."""
    main, was = rhythm.duration_q > 0, original.rhythm
    if not len(rhythm.beat_q):
        return rhythm
    known_q, first = np.unique(rhythm.onset_q[main], return_index=True)
    ends = (rhythm.onset_q + rhythm.duration_q).max(), notes.offset_s.max()
    pace_s, far_q = (ends[1] - notes.onset_s[0]) / (ends[0] - known_q[0]), 1e5
    outside_q = rhythm.beat_q - rhythm.beat_q.clip(known_q[0], ends[0])
    beat_s, places_q = rhythm.beat_s + pace_s * outside_q, old_q[main][first]
    if len(was.beat_q):
        scale = np.ptp(places_q) / np.ptp(known_q) if len(known_q) > 1 else 1
        at_q = np.interp(
            rhythm.beat_q,
            np.r_[known_q[0] - far_q, known_q, known_q[-1] + far_q],
            np.r_[places_q[0] - far_q * scale, places_q, places_q[-1] + far_q * scale],
        )
        old = np.searchsorted(was.beat_q, at_q - 0.01).clip(0, len(was.beat_q) - 1)
        beat_s = np.where(abs(was.beat_q[old] - at_q) < 0.01, was.beat_s[old], beat_s)
    rising = beat_s > np.r_[-0.25, np.maximum.accumulate(beat_s)[:-1]]
    return replace(rhythm, beat_s=beat_s[rising], beat_q=rhythm.beat_q[rising])


def carried_spelling(
    original: Transcription, notes: Notes, written: Floats, source: Ints, same: Bools
) -> Spelling | None:
    """The moving reference stays. Only a note that is the `same` as before can be doubtful."""
    if (spelling := original._written.spelling) is None:
        return None
    reference = reference_at(original, notes.onset_s)
    return replace(
        spelling.taken(source),
        aim_midi=np.where(same, spelling.aim_midi[source], written + reference),
        written_midi=written,
        reference_cents=100 * reference,
        confidence=np.where(same, spelling.confidence[source], 1),
    )
