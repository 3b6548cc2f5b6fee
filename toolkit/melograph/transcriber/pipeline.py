"""The steps from sound, a contour or bare notes to a transcription."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from melograph.model.key import Key
from melograph.model.performance import Contour, Notes
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.transcription import Transcription
from melograph.transcriber.drone import PLAIN_DB, drone_db, lasting_partials, pitch_histogram
from melograph.transcriber.hearing import AtRate, Heard, hear_recording
from melograph.transcriber.notes import find_notes
from melograph.transcriber.percussion import percussion_solos
from melograph.transcriber.pitch.hysteresis import hysteresis_notes
from melograph.transcriber.pitch_classes import pitch_classes
from melograph.transcriber.writing import write_down


def from_sound(sound: Sound, settings: Settings, at_rate: AtRate) -> Transcription:
    return _with_setting(partial(hear_recording, sound, settings, at_rate), sound, settings)


def _with_setting(hear: Callable[[], Heard], sound: Sound, settings: Settings) -> Transcription:
    """With what else the score and the analyses need of the sound: drum solos, chroma, a drone."""
    with ThreadPoolExecutor(1) as beside:
        solos, classes = beside.submit(percussion_solos, sound), beside.submit(pitch_classes, sound)
        lasting = beside.submit(lasting_partials, sound)
        heard = hear()
    (strengths, attacks), partials = classes.result(), lasting.result()
    alone = heard.source == "solo" and drone_db(partials) < PLAIN_DB
    music = replace(
        _performance(heard, settings),
        percussion=solos.result(),
        _pitch_histogram=None if alone else pitch_histogram(sound, heard.contour),
        _lasting_partials=partials,
        _pitch_classes=strengths,
        _attacks=attacks,
    )
    return write_down(music, settings, heard.aims)


def from_paired(sound: Sound, track: Contour, settings: Settings) -> Transcription:
    """The user's own contour, with the recording to show where notes are struck again."""
    part = track.between(sound.start_s, sound.start_s + sound.duration_s)
    missing = (0, max(sound.frame_count - len(part), 0))
    contour = Contour(
        np.pad(part.f0_hz, missing, constant_values=np.nan),
        np.pad(part.salience, missing),
        sound.start_s,
    )
    return _with_setting(partial(_segmented, contour, settings, sound), sound, settings)


def from_contour(contour: Contour, settings: Settings) -> Transcription:
    heard = _segmented(contour, settings)
    return write_down(_performance(heard, settings), settings, heard.aims)


def _segmented(contour: Contour, settings: Settings, sound: Sound | None = None) -> Heard:
    if settings.method == "paper":
        return Heard("pitch track", hysteresis_notes(contour), contour)
    notes, aims = find_notes(contour, sound, accompanied=True)
    return Heard("pitch track", notes, contour, aims=aims)


def from_notes(
    notes: Notes,
    source: str,
    settings: Settings,
    *,
    contour: Contour | None = None,
    rhythm: Rhythm | None = None,
) -> Transcription:
    if contour is None:
        contour = Contour._of_notes(notes, 0, notes.offset_s.max(initial=0))
    return write_down(_performance(Heard(source, notes, contour), settings), settings, None, rhythm)


def _performance(heard: Heard, settings: Settings) -> Transcription:
    """Not yet written down."""
    return Transcription(
        title="",
        notes=heard.notes,
        contour=heard.contour,
        rhythm=Rhythm._empty(),
        tuning_cents=0.0,
        source=heard.source,
        method=settings.method,
        warnings=heard.warnings,
        lead=heard.lead,
        contours=heard.contours,
        chroma=heard.chroma,
        _voice=heard.voice,
        _key=Key(),
    )
