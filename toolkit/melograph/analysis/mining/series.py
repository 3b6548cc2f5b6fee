"""A melody as the paper's series: voiced frames only, in cents above the tonic, every 22.2 ms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from melograph.analysis.mining.windows import LENGTH
from melograph.model.performance import resample_line
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Bools, Floats, hz_to_midi

SAMPLE_S = 2 / LENGTH
PAUSE_S = 0.5  # the most silence in a window
FLAT_SAMPLES, FLAT_CENTS = 9, 45.0  # 200 ms, and the knee of the paper's ROC curve
# Some trackers smooth their line down to 0 Hz at each silence.
PLUNGE_CENTS, PLUNGE_SAMPLES = 1400, 15  # more than an octave under the median of so many


@dataclass(frozen=True, eq=False)
class Series:
    cents: Floats
    time_s: Floats

    @classmethod
    def of(cls, transcription: Transcription, tonic_hz: float) -> Series:
        """Without the percussion solos."""
        contour = transcription.corrected_contour
        position = np.arange(0, len(contour) - 1, SAMPLE_S / HOP_S)
        voiced = np.isfinite(contour.f0_hz).astype(float)
        midi = resample_line(contour.midi, voiced, position)[0]
        time_s = contour.start_s + position * HOP_S
        kept = np.isfinite(midi) & (voiced[np.rint(position).astype(int)] > 0)
        for start_s, end_s in transcription.percussion:
            kept &= (time_s < start_s) | (time_s >= end_s)
        return cls((100 * (midi[kept] - hz_to_midi(tonic_hz))).astype(np.float32), time_s[kept])

    def tidied(self) -> Series:
        """Without plunges into silence, and with an even number of samples between silences."""
        kept = self.cents > median_filter(self.cents, PLUNGE_SAMPLES, mode="nearest") - PLUNGE_CENTS
        cents, time_s = self.cents[kept], self.time_s[kept]
        # Phrases are compared on pairs of samples, and no pair may straddle a silence.
        stops = np.flatnonzero(np.diff(time_s, append=np.inf) > 1.5 * SAMPLE_S) + 1
        unpaired = stops[np.diff(stops, prepend=0) % 2 == 1] - 1
        return Series(np.delete(cents, unpaired), np.delete(time_s, unpaired))

    def __len__(self) -> int:
        return len(self.cents)

    def moving(self) -> Bools:
        cents = self.cents.astype(float)
        mean, square = (uniform_filter1d(values, FLAT_SAMPLES) for values in (cents, cents**2))
        return square - mean**2 >= FLAT_CENTS**2

    def windows(self, moving_share: float) -> Bools:
        """Where a window starts that has no long pause and is not flat."""
        starts = np.zeros(len(self), dtype=bool)
        if len(self) >= LENGTH:
            moved = np.cumsum(np.r_[0, self.moving()])
            span_s = self.time_s[LENGTH - 1 :] - self.time_s[: 1 - LENGTH]
            lively = moved[LENGTH:] - moved[:-LENGTH] > moving_share * LENGTH
            starts[: 1 - LENGTH] = lively & (span_s <= LENGTH * SAMPLE_S + PAUSE_S)
        return starts


def cubic(values: Floats, position: Floats) -> Floats:
    """Catmull-Rom interpolation."""
    whole = np.floor(position).astype(int)
    a, b, c, d = (values[np.clip(whole + step, 0, len(values) - 1)] for step in (-1, 0, 1, 2))
    t = (position - whole).astype(np.float32)
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
