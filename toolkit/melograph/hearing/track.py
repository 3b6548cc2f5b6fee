"""Performed notes from a pitch track that the user brings."""

from __future__ import annotations

import numpy as np

from melograph.hearing.notes.finding import find_notes
from melograph.hearing.paper.hysteresis import hysteresis_notes
from melograph.model.heard import Aims, Melody
from melograph.model.performance import Contour, Notes
from melograph.model.settings import Settings
from melograph.model.sound import Sound


def notes_of_track(
    contour: Contour, settings: Settings, sound: Sound | None = None
) -> tuple[Notes, Aims | None]:
    if settings.method == "paper":
        return hysteresis_notes(contour), None
    return find_notes(contour, sound, accompanied=True)


def hear_with_track(sound: Sound, track: Contour, settings: Settings) -> Melody:
    """The user's own contour, with the recording to show where notes are struck again."""
    part = track.between(sound.start_s, sound.start_s + sound.duration_s)
    missing = (0, max(sound.frame_count - len(part), 0))
    contour = Contour(
        np.pad(part.f0_hz, missing, constant_values=np.nan),
        np.pad(part.salience, missing),
        sound.start_s,
    )
    notes, aims = notes_of_track(contour, settings, sound)
    return Melody("pitch track", notes, contour, aims=aims)
