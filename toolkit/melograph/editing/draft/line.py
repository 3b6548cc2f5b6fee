"""The contour as heard and as the pages draw it, each copied when it is first drawn on."""

from __future__ import annotations

import numpy as np

from melograph.hearing.notes.finding import note_pitch
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import midi_to_hz

LEAST_VOICED = 0.3  # a note with less of a line gets a level one


def heard_pitch(contour: Contour, onset_s: float, offset_s: float) -> float:
    line = contour.between(onset_s, offset_s).midi
    return note_pitch(line) if np.isfinite(line).any() else np.nan


class Line:
    def __init__(self, music: Transcription) -> None:
        self._music, self.heard, self.corrected = music, music.contour, music._edits.contour

    def _drawn(self, start_s: float, end_s: float) -> Contour:
        if self.corrected is None or self.corrected is self._music._edits.contour:
            self.corrected = (self.corrected or self.heard)._copy()
        return self.corrected.between(start_s, end_s)

    def both(self, start_s: float, end_s: float) -> tuple[Contour, Contour]:
        """A stretch of each, to change."""
        if self.heard is self._music.contour:
            self.heard = self.heard._copy()
        return self.heard.between(start_s, end_s), self._drawn(start_s, end_s)

    def moved_by(self, start_s: float, end_s: float) -> float:
        """The semitones by which a correction has moved this stretch."""
        if self.corrected is None:
            return 0.0
        away = self.corrected.between(start_s, end_s).midi - self.heard.between(start_s, end_s).midi
        return round(float(np.nanmedian(away)), 4) if np.isfinite(away).any() else 0.0

    def silence(self, start_s: float, end_s: float) -> None:
        self._drawn(start_s, end_s).f0_hz[:] = np.nan

    def draw(self, start_s: float, end_s: float, semitones: float, midi: float) -> None:
        """The line of a note: what was heard, moved by so much."""
        heard, drawn = self.heard.between(start_s, end_s), self._drawn(start_s, end_s)
        if np.isfinite(heard.f0_hz).sum() >= LEAST_VOICED * len(heard):
            drawn.f0_hz[:], drawn.salience[:] = heard.f0_hz * 2 ** (semitones / 12), heard.salience
        else:
            self.level(start_s, end_s, midi)

    def level(self, start_s: float, end_s: float, midi: float) -> None:
        drawn = self._drawn(start_s, end_s)
        drawn.f0_hz[:], drawn.salience[:] = midi_to_hz(midi), 1
