"""The steps from sound, a contour or bare notes to a transcription."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from melograph.hearing.background.drone import PLAIN_DB, drone_db, lasting_partials, pitch_histogram
from melograph.hearing.background.percussion import percussion_solos
from melograph.hearing.notes.finding import find_notes
from melograph.hearing.paper.hysteresis import hysteresis_notes
from melograph.hearing.pitch.contour_tracking import track_contours
from melograph.hearing.pitch.pitch_classes import pitch_classes
from melograph.hearing.recording import AtRate, Heard, hear_recording
from melograph.loading.parts import SETTING, Known, Needs, Parts, unwritten
from melograph.model.performance import Contour, Notes
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.transcription import Transcription
from melograph.writing.write_down import write_down


def from_sound(sound: Sound, settings: Settings, at_rate: AtRate, needs: Needs) -> Known:
    hear = partial(hear_recording, sound, settings, at_rate, all_lines=needs is Needs.ALL)
    return _with_setting(hear, sound, needs)


def from_paired(sound: Sound, track: Contour, settings: Settings, needs: Needs) -> Known:
    """The user's own contour, with the recording to show where notes are struck again."""
    part = track.between(sound.start_s, sound.start_s + sound.duration_s)
    missing = (0, max(sound.frame_count - len(part), 0))
    contour = Contour(
        np.pad(part.f0_hz, missing, constant_values=np.nan),
        np.pad(part.salience, missing),
        sound.start_s,
    )
    return _with_setting(partial(_segmented, contour, settings, sound), sound, needs)


def _with_setting(hear: Callable[[], Heard], sound: Sound, needs: Needs) -> Known:
    """What a score needs of the sound besides the melody is found meanwhile."""
    with ThreadPoolExecutor(1) as beside:
        steps = (_solos, _classes, _partials) if needs >= Needs.SCORE else ()
        setting = [beside.submit(step, sound) for step in steps]
        known = _fields(hear())
    return known | {name: one for found in setting for name, one in found.result().items()}


def _fields(heard: Heard) -> Known:
    known = dict(vars(heard))
    known["_voice"] = known.pop("voice")
    if heard.contours is None:
        del known["contours"]
    return known


def _solos(sound: Sound) -> Known:
    return {"percussion": percussion_solos(sound)}


def _classes(sound: Sound) -> Known:
    return dict(zip(("_pitch_classes", "_attacks"), pitch_classes(sound), strict=True))


def _partials(sound: Sound) -> Known:
    return {"_lasting_partials": lasting_partials(sound)}


def more_of_sound(name: str, sound: Sound, parts: Parts) -> Known:
    """A field that the hearing left out."""
    if name == "contours":
        return {name: track_contours(sound, parts.settings.fmin_hz, parts.settings.fmax_hz)}
    if name == "_pitch_histogram":
        alone = parts["source"] == "solo" and drone_db(parts["_lasting_partials"]) < PLAIN_DB
        return {name: None if alone else pitch_histogram(sound, parts["contour"])}
    return {"percussion": _solos, "_lasting_partials": _partials}.get(name, _classes)(sound)


def notes_of_track(parts: Parts) -> Known:
    heard = _segmented(parts["contour"], parts.settings)
    return {"notes": heard.notes, "aims": heard.aims}


def from_contour(contour: Contour, settings: Settings) -> Transcription:
    return Parts(settings, _fields(_segmented(contour, settings)) | SETTING, {}).so_far()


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
    heard = unwritten(settings, source=source, notes=notes, contour=contour)
    return write_down(heard, settings, None, rhythm)
