"""Edits of a stretch of the contour. Its notes follow, but for those that the user has set."""

from __future__ import annotations

import numpy as np

from melograph.editing.draft.draft import Draft, Rows
from melograph.editing.draft.line import heard_pitch
from melograph.editing.draft.placing import give_value, place
from melograph.editing.operations.note_edits import SHORTEST_S, check_pitch, remove
from melograph.editing.retracking import CONTEXT_S, excerpt_of, track_again
from melograph.hearing.notes.finding import find_notes
from melograph.model.errors import EditError
from melograph.model.sound import Sound
from melograph.model.units import Floats, Ints
from melograph.notation.lyrics import joined
from melograph.writing.pulse.passages import JOINED_S


def _covered(draft: Draft, start_s: float, end_s: float) -> Ints:
    """The notes of the melody that lie mostly in a stretch, and are free to follow the contour."""
    if not len(draft.line.heard.between(start_s, end_s)):
        raise EditError("that stretch is empty, or lies outside the recording.")
    rows = draft.notes
    middle_s = (rows["onset_s"] + rows["offset_s"]) / 2
    inside = (middle_s >= start_s) & (middle_s < end_s)
    return np.flatnonzero(inside & rows["in_melody"] & ~rows["settled"])


def _redraw_set_notes(draft: Draft, start_s: float, end_s: float) -> None:
    """The line that analyses read stays on them, whatever is now heard there."""
    rows = draft.notes
    over = (rows["offset_s"] > start_s) & (rows["onset_s"] < end_s)
    for row in rows[over & rows["settled"] & rows["in_melody"]]:
        span_s = max(row["onset_s"], start_s), min(row["offset_s"], end_s)
        away = np.nan_to_num(row["midi"] - heard_pitch(draft.line.heard, *span_s))
        draft.line.draw(*span_s, away * (abs(away) > 0.5), row["midi"])


def octave(draft: Draft, start_s: float, end_s: float, octaves: int) -> None:
    notes, rows = _covered(draft, start_s, end_s), draft.notes
    for line in draft.line.both(start_s, end_s):
        line.f0_hz[:] *= 2.0**octaves
        if (abs(line.midi - 69.5) > 57.5).any():
            raise EditError("that would take the contour outside the pitches that can be heard.")
    for name in ("midi", "aim_midi", "written_midi"):
        rows[name][notes] += 12 * octaves
    for written in rows["written_midi"][notes]:
        check_pitch(written)
    _redraw_set_notes(draft, start_s, end_s)


def silence(draft: Draft, start_s: float, end_s: float) -> None:
    notes = _covered(draft, start_s, end_s)
    for line in draft.line.both(start_s, end_s):
        line.f0_hz[:], line.salience[:] = np.nan, 0
    remove(draft, notes[draft.notes["syllable"][notes] == ""])
    _trim(draft, start_s, end_s)
    _redraw_set_notes(draft, start_s, end_s)


def _trim(draft: Draft, start_s: float, end_s: float) -> None:
    """The notes that reach into a stretch from either side stop at its edge."""
    rows = draft.notes
    free = rows["in_melody"] & ~rows["settled"]
    ends = free & (rows["onset_s"] < start_s - SHORTEST_S) & (rows["offset_s"] > start_s)
    ends &= rows["offset_s"] <= end_s
    begins = free & (rows["onset_s"] >= start_s) & (rows["onset_s"] < end_s)
    begins &= (rows["offset_s"] > end_s + SHORTEST_S) & (not draft.chordal)
    rows["offset_s"][ends], rows["onset_s"][begins] = start_s, end_s
    for note in np.flatnonzero((ends | begins) & (rows["duration_q"] > 0)).tolist():
        measured = draft.bars[draft.bar_of(rows["onset_q"][note])].meter
        place(draft, note) if begins[note] and measured else give_value(draft, note)


def retrack(
    draft: Draft, start_s: float, end_s: float, fmin_hz: float, fmax_hz: float, sound: Sound
) -> None:
    old, music = _covered(draft, start_s, end_s), draft.music
    if fmax_hz < fmin_hz * 1.12:
        raise EditError("the range to track in must span at least two semitones.")
    heard, corrected = draft.line.both(start_s, end_s)
    near = draft.line.heard.between(start_s - CONTEXT_S, end_s + CONTEXT_S)
    if (
        sound.start_s > heard.start_s + 0.05
        or sound.start_s + sound.duration_s < heard.end_s - 0.05
    ):
        raise EditError("the recording does not cover that stretch.")
    excerpt = excerpt_of(sound, near)
    found = track_again(excerpt, fmin_hz, fmax_hz, alone=music.source == "solo")
    found = found.between(heard.start_s, heard.end_s)
    for line in (heard, corrected):
        line.f0_hz[:], line.salience[:] = found.f0_hz, found.salience
    if music.source != "polyphonic":  # its notes were never read from the contour
        notes, aims = find_notes(near, excerpt, accompanied=music.source != "solo")
        rows = draft.new_notes(notes)
        rows["aim_midi"], rows["aim_spread"], rows["start_odds"] = aims
        _renew(draft, old, rows, start_s, end_s)
    _redraw_set_notes(draft, start_s, end_s)


def _renew(draft: Draft, old: Ints, found: Rows, start_s: float, end_s: float) -> None:
    """The notes that were found take the place of the old, and their syllables."""
    sung, middle_s = draft.notes[old], (found["onset_s"] + found["offset_s"]) / 2
    found = found[(middle_s >= start_s) & (middle_s < end_s)]
    others = np.delete(draft.notes, old)
    others = others[others["in_melody"] & (others["offset_s"] > start_s - 10)]
    for row in found:
        row["onset_s"], row["offset_s"] = _longest_gap(others, row["onset_s"], row["offset_s"])
        draft.round_pitch(row)
    found = found[found["offset_s"] - found["onset_s"] > 2 * SHORTEST_S]
    if not len(found):
        remove(draft, old[sung["syllable"] == ""])
        return
    for row in sung[sung["syllable"] != ""]:
        nearest = found[abs(found["onset_s"] - row["onset_s"]).argmin()]
        nearest["syllable"] = joined(nearest["syllable"], row["syllable"])
    remove(draft, old)
    apart = np.r_[True, found["onset_s"][1:] - found["offset_s"][:-1] > JOINED_S]
    found["duration_q"] = (found["start_odds"] > 0) | apart
    found["confidence"] = 1 / (1 + np.exp(-0.8 * found["start_odds"]))
    for note in [draft.insert(row) for row in found]:
        if draft.notes["duration_q"][note]:
            place(draft, note)


def _longest_gap(others: Rows, onset_s: float, offset_s: float) -> Floats:
    over = others[(others["onset_s"] < offset_s) & (others["offset_s"] > onset_s)]
    gaps_s = np.c_[np.r_[onset_s, over["offset_s"]], np.r_[over["onset_s"], offset_s]]
    return gaps_s[np.diff(gaps_s).argmax()]
