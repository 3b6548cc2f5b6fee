"""What follows every correction, whether it came from the page, a stream or a score."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.editing.draft.draft import Draft
from melograph.editing.draft.rebinding import rebound
from melograph.model.edits import Edits
from melograph.model.key import Key
from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.notation.sections import led_by_longest, sections_of
from melograph.writing.intonation import measuring
from melograph.writing.intonation.tonic import with_tonic_of_key


def finish(draft: Draft, *, by_hand: bool = True) -> Transcription:
    before = draft.music
    music = with_leading_key(draft.finished(), before._written.key)
    if not same_measurements(music, before) or music._written.key != before._written.key:
        music = with_scale_measured(music)
    if before._written.sheet is not None:
        music = rebound(draft, music)
    return counted(music, before) if by_hand else music


def same_measurements(music: Transcription, before: Transcription) -> bool:
    now, then = (take.notes.midi[take._in_measures] for take in (music, before))
    return np.array_equal(now, then)


def counted(music: Transcription, before: Transcription) -> Transcription:
    """One more correction. The first puts the automatic reading by."""
    first = before._edits.automatic or Transcription(
        title=before.title,
        source=before.source,
        notes=before.notes,
        contour=before.contour,
        rhythm=before.rhythm,
        tuning_cents=before.tuning_cents,
        _written=before._written,
        _edits=Edits(contour=before._edits.contour),
    )
    edits = replace(music._edits, count=before._edits.count + 1, automatic=first)
    return replace(music, _edits=edits)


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
    if spelling is None:
        return music
    firsts, leading = zip(
        *((bar, key == music._written.key) for bar, key in spelling.keys), strict=True
    )
    own = np.array(leading)[(np.searchsorted(firsts, music.rhythm.bar, "right") - 1).clip(0)]
    own &= (music.rhythm.duration_q > 0) & notes.in_melody & music._in_measures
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
