"""The steps from sound, a contour or bare notes to a transcription."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from melograph.model.performance import Contour, Notes
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.transcription import Transcription
from melograph.transcriber.hearing import AtRate, hear_recording
from melograph.transcriber.hysteresis import hysteresis_notes
from melograph.transcriber.notes import find_notes
from melograph.transcriber.percussion import percussion_solos
from melograph.transcriber.pitch_classes import pitch_classes
from melograph.transcriber.rhythm import estimate_rhythm
from melograph.transcriber.salience import pitch_histogram
from melograph.transcriber.tonality import estimate_key, estimate_tuning


def from_sound(sound: Sound, settings: Settings, at_rate: AtRate) -> Transcription:
    def transcribe() -> Transcription:
        heard = hear_recording(sound, settings, at_rate)
        return replace(
            from_notes(heard.notes, heard.source, settings, contour=heard.contour),
            contours=heard.contours,
            chroma=heard.chroma,
            lead=heard.lead,
            warnings=heard.warnings,
            _voice=heard.voice,
        )

    return _with_setting(transcribe, sound)


def _with_setting(transcribe: Callable[[], Transcription], sound: Sound) -> Transcription:
    """With what else the analyses need from the sound: drum solos, chroma and the drone."""
    with ThreadPoolExecutor(1) as beside:
        solos, classes = beside.submit(percussion_solos, sound), beside.submit(pitch_classes, sound)
        heard = transcribe()
    histogram = None if heard.source == "solo" else pitch_histogram(sound, heard.contour)
    strengths, attacks = classes.result()
    return replace(
        heard,
        percussion=solos.result(),
        _pitch_histogram=histogram,
        _pitch_classes=strengths,
        _attacks=attacks,
    )


def from_paired(sound: Sound, track: Contour, settings: Settings) -> Transcription:
    """The user's own contour, with the recording to show where notes are struck again."""
    part = track.between(sound.start_s, sound.start_s + sound.duration_s)
    missing = (0, max(sound.frame_count - len(part), 0))
    contour = Contour(
        np.pad(part.f0_hz, missing, constant_values=np.nan),
        np.pad(part.salience, missing),
        sound.start_s,
    )
    return _with_setting(partial(from_contour, contour, "pitch track", settings, sound), sound)


def from_contour(
    contour: Contour, source: str, settings: Settings, sound: Sound | None = None
) -> Transcription:
    if settings.method == "paper":
        notes = hysteresis_notes(contour)
    else:
        notes = find_notes(contour, sound, accompanied=source != "solo")
    return from_notes(notes, source, settings, contour=contour)


def from_notes(
    notes: Notes,
    source: str,
    settings: Settings,
    *,
    contour: Contour | None = None,
    rhythm: Rhythm | None = None,
) -> Transcription:
    tuning_cents = estimate_tuning(notes)
    return Transcription(
        title="",
        notes=notes,
        contour=Contour._of_notes(notes, 0, notes.offset_s.max(initial=0))
        if contour is None
        else contour,
        rhythm=rhythm or estimate_rhythm(notes, settings),
        tuning_cents=tuning_cents,
        source=source,
        method=settings.method,
        _key=settings.given_key or estimate_key(notes, tuning_cents),
    )
