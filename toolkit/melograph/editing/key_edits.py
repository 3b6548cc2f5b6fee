"""The key and the tonic of a stretch. No note changes its pitch for them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.editing.bar_edits import with_span
from melograph.editing.draft import Draft, Rows
from melograph.model.key import FLAMENCO, MODAL, MODES, Key
from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.model.units import hz_to_midi
from melograph.notation.sections import led_by_longest, sections_of
from melograph.writing.intonation import measuring
from melograph.writing.intonation.tonic import with_tonic_of_key

LEAST_SHARE = 0.015  # of the time, for a pitch to be a degree of a modal scale


def key(draft: Draft, key: Key, start_s: float | None = None, end_s: float | None = None) -> None:
    bars = draft.bars_between(start_s, end_s)
    span_s, edits = draft.span_s(bars), draft.edits
    set_key(draft, bars, key)
    tonics = tuple(  # one that was set for the same centre still holds
        piece
        for one in edits.tonics
        for piece in (
            [one]
            if _centre(draft, bars, one[2]) == key.tonic_class
            else [(one[0], min(one[1], span_s[0]), one[2]), (max(one[0], span_s[1]), *one[1:])]
        )
        if piece[0] < piece[1]
    )
    draft.edits = replace(edits, keyed_s=with_span(edits.keyed_s, span_s), tonics=tonics)


def set_key(draft: Draft, bars: range, key: Key) -> None:
    if key.mode == MODAL and not key.degrees:
        key = _modal(_notes_in(draft, bars), key.tonic_class)
    for bar in bars:
        draft.bars[bar].key = key


def tonic(
    draft: Draft, hz: float, start_s: float | None = None, end_s: float | None = None
) -> None:
    """The signature stays, and its mode is the one on that tonic; failing that, it is modal."""
    bars = draft.bars_between(start_s, end_s)
    span_s, edits, centre = draft.span_s(bars), draft.edits, _centre(draft, bars, hz)
    modal = _modal(_notes_in(draft, bars), centre)
    for bar in (draft.bars[index] for index in bars):
        if bar.key.tonic_class != centre:
            modes = [mode for mode in MODES if mode != FLAMENCO and bar.key.mode != MODAL]
            keys = (Key(bar.key.sharps, mode) for mode in modes)
            bar.key = next((one for one in keys if one.tonic_class == centre), modal)
    draft.edits = replace(
        edits, keyed_s=with_span(edits.keyed_s, span_s), tonics=(*edits.tonics, (*span_s, hz))
    )


def _notes_in(draft: Draft, bars: range) -> Rows:
    rows = draft.notes[draft.within(draft.notes["onset_q"], bars)]
    return rows[rows["duration_q"] > 0]


def _centre(draft: Draft, bars: range, hz: float) -> int:
    cents = _notes_in(draft, bars)["reference_cents"]
    return round(float(hz_to_midi(hz) - (np.median(cents) if len(cents) else 0) / 100)) % 12


def _modal(rows: Rows, centre: int) -> Key:
    degrees, which = np.unique((rows["written_midi"] - centre) % 12, return_inverse=True)
    held_s = np.bincount(which, np.minimum(rows["offset_s"] - rows["onset_s"], 1))
    order = [one for one in np.argsort(-held_s) if held_s[one] >= LEAST_SHARE * held_s.sum()]
    return Key.modal(centre, tuple(dict.fromkeys([*degrees[order].tolist(), 0.0])))


def with_leading_key(music: Transcription, before: Key) -> Transcription:
    """The key, metre and tempo of its longest section, and the tonic and scale of that key."""
    if len(sections := sections_of(music)) == 0:
        return (
            replace(music, _written=replace(music._written, key=music._written.spelling.keys[0][1]))
            if music._written.spelling
            else music
        )
    music = led_by_longest(music)
    longest = max(sections, key=lambda one: one.end_s - one.start_s)
    music = with_tonic_of_key(
        replace(music, _written=replace(music._written, key=longest.key)), before
    )
    for start_s, end_s, hz in music._edits.tonics:
        if start_s <= (longest.start_s + longest.end_s) / 2 < end_s:
            music = replace(music, _written=replace(music._written, tonic=Tonic(hz, 1.0, "given")))
    return music


def with_scale_measured(music: Transcription) -> Transcription:
    """The degrees as the corrected notes of the leading key were performed."""
    notes, spelling = music.notes, music._written.spelling
    assert spelling
    firsts, leading = zip(
        *((bar, key == music._written.key) for bar, key in spelling.keys), strict=True
    )
    own = np.array(leading)[(np.searchsorted(firsts, music.rhythm.bar, "right") - 1).clip(0)]
    own &= (music.rhythm.duration_q > 0) & notes.in_melody
    if not own.any():
        return music
    degrees = measuring.measured_degrees(
        (notes.midi - spelling.reference_cents / 100)[own],
        spelling.written_midi[own],
        measuring.weights_of(notes._taken(own)),
    )
    cents = (
        measuring.cents_above(degrees, music._written.key) if len(degrees) else spelling.scale_cents
    )
    return replace(
        music, _written=replace(music._written, spelling=replace(spelling, scale_cents=cents))
    )
