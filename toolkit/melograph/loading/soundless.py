"""A transcription of notes or a contour that come without sound."""

from __future__ import annotations

from melograph.loading.parts import Parts
from melograph.model.heard import Melody
from melograph.model.performance import Contour, Notes
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.writing.write_down import write_down


def from_contour(contour: Contour, settings: Settings) -> Transcription:
    parts = Parts(settings)
    parts.melody = Melody("pitch track", None, contour)
    return parts.written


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
    parts = Parts(settings)
    parts.melody = Melody(source, notes, contour)
    return write_down(parts.unwritten(), settings, None, rhythm)
