"""A performance written down: its rhythm, its reference, its keys and each note's pitch.

Musical knowledge is welcome here, since the performed notes and the contour stay as they are.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.model.heard import Aims
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.notation.sections import led_by_longest
from melograph.writing.intonation.spelling import spelled
from melograph.writing.intonation.tonality import estimate_key, estimate_tuning
from melograph.writing.intonation.tonic import with_tonic_of_key
from melograph.writing.paper.rhythm import published_rhythm
from melograph.writing.pulse.cues import material_of
from melograph.writing.pulse.returns import TURNS
from melograph.writing.pulse.rhythm import estimate_rhythm


def write_down(
    music: Transcription, settings: Settings, aims: Aims | None = None, rhythm: Rhythm | None = None
) -> Transcription:
    """Whatever rhythm, key and tuning `music` has are replaced; a `rhythm` given is kept."""
    notes = music.notes
    if music.method == "paper":
        return _plainly(music, settings, rhythm or published_rhythm(notes, settings))
    aims, twins = aims or Aims.plain(notes), np.full((len(notes), TURNS), -1)
    if rhythm is None:
        rhythm, twins = estimate_rhythm(notes, material_of(music), aims.start_odds, settings)
    if music.source == "score" or not rhythm.duration_q[notes.in_melody].any():
        return _plainly(music, settings, rhythm)
    return led_by_longest(spelled(replace(music, rhythm=rhythm), aims, twins, settings.given_key))


def write_again(music: Transcription, settings: Settings) -> Transcription:
    """In the key, metre or tempo of these settings. What they leave open stays as it was."""
    spelling, given = music._written.spelling, settings.given_key
    paced = bool(settings.meter or settings.tempo_bpm) and music._written.sheet is None
    if spelling and music._written.sheet is None:
        if not given and music._written.tonic and music._written.tonic.basis == "given":
            settings = replace(settings, key=music.key)
        aims = Aims(spelling.aim_midi, spelling.aim_spread, spelling.start_odds)
        music = replace(music, _written=replace(music._written, spelling=None, tonic=None))
        return write_down(music, settings, aims, None if paced else music.rhythm)
    if paced:
        paper = "paper" in (music.method, settings.method)
        method = "paper" if paper else "default"
        music = replace(music, rhythm=write_down(replace(music, method=method), settings).rhythm)
    return (
        with_tonic_of_key(
            replace(music, _written=replace(music._written, key=given)), music._written.key
        )
        if given
        else music
    )


def _plainly(music: Transcription, settings: Settings, rhythm: Rhythm) -> Transcription:
    """In one tuning and one key, against which each note is simply rounded."""
    tuning_cents = estimate_tuning(music.notes)
    key = settings.given_key or estimate_key(music.notes, tuning_cents)
    written = replace(music._written, key=key)
    return replace(music, rhythm=rhythm, tuning_cents=tuning_cents, _written=written)
