"""The pitches at which a pattern may be found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.model.units import Floats

SAME_PITCH = 0.6  # semitones


@dataclass(frozen=True)
class Transposition:
    kind: str = "any"  # or octave, or none
    home: float = 0.0  # semitones from the pattern's tonic up to the recording's

    def allows(self, semitones: float) -> bool:
        away = semitones - self.home
        away = (away + 6) % 12 - 6 if self.kind == "octave" else away
        return self.kind == "any" or abs(away) < SAME_PITCH

    def shifts(self, pattern_midi: Floats, line_midi: Floats) -> Floats:
        """Those that bring the pattern within the line's range; if any will do, quarter tones."""
        if self.kind == "none":
            return np.array([self.home])
        low, high = np.percentile(line_midi, [0.5, 99.5]) - np.median(pattern_midi) - self.home
        step = 12 if self.kind == "octave" else 0.5
        steps = np.arange(np.ceil((low - 2) / step), np.floor((high + 2) / step) + 1)
        return self.home + step * (steps if len(steps) else np.zeros(1))
