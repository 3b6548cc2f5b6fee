"""A recording's singing in a musicologist's terms."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from melograph.analysis.styles.lines import REFERENCE_HZ, Line, turning_points
from melograph.model.performance import Notes
from melograph.model.units import HOP_S, Bools, Floats, runs

MEASURES = (
    "voiced_s", "ornaments_per_s", "slides_per_s", "notes_per_s", "range_semitones", "stability",
    "median_hz",
)  # fmt: skip
ORNAMENT_S, ORNAMENT_SEMITONES = 0.25, (0.6, 4.5)
SLIDE_CENTS, SLIDE_FRAMES, SLIDE_SLOPE = 150.0, 15, 2.0
PAUSE_S, STABLE_CENTS = 0.3, 25.0
BIN_CENTS, BINS = 10, 780  # from 55 Hz to over a whistle's top


def measure(line: Line, notes: Notes, vibrato: Bools) -> dict[str, float | None]:
    if not line.voiced_s:
        return dict.fromkeys(MEASURES) | {"voiced_s": 0.0}
    level = np.where(vibrato, line.centre, line.cents)
    low, middle, high = np.percentile(level[line.own], (2, 50, 98))
    gaps_s = notes.onset_s[1:] - notes.offset_s[:-1]
    sung_s = notes.duration_s.sum() + gaps_s[gaps_s < PAUSE_S].sum()
    values = (
        line.voiced_s,
        _ornaments(notes) / max(sung_s, HOP_S),
        _slides(line, level) / line.voiced_s,
        len(notes) / max(sung_s, HOP_S),
        (high - low) / 100,
        _stability(line, level, notes),
        REFERENCE_HZ * 2 ** (middle / 1200),
    )
    return {name: round(float(value), 3) for name, value in zip(MEASURES, values, strict=True)}


def _ornaments(notes: Notes) -> int:
    """Short notes that lead without a break to a near pitch: graces, turns and melisma."""
    step, joined = abs(np.diff(notes.midi)), notes.onset_s[1:] - notes.offset_s[:-1] < 2 * HOP_S
    near = (step > ORNAMENT_SEMITONES[0]) & (step < ORNAMENT_SEMITONES[1])
    return int(np.sum(joined & near & (notes.duration_s[:-1] < ORNAMENT_S)))


def _slides(line: Line, level: Floats) -> int:
    """Moves one way whose middle, from a tenth to nine tenths of the way, takes its time."""
    slope, count = np.gradient(level), 0
    spans = np.r_[runs(slope > SLIDE_SLOPE), runs(slope < -SLIDE_SLOPE)]
    for first, stop in spans[spans[:, 1] - spans[:, 0] >= SLIDE_FRAMES].tolist():
        moved = abs(level[first:stop] - level[first])
        if moved[-1] >= SLIDE_CENTS:
            count += int(np.sum(abs(moved / moved[-1] - 0.5) < 0.4) >= SLIDE_FRAMES)
    return count


def _stability(line: Line, level: Floats, notes: Notes) -> float:
    """The share of the time that is near its note's median."""
    time_s = line.contour.start_s + line.frames[line.own] * HOP_S
    note, cents = np.searchsorted(notes.onset_s, time_s + HOP_S / 2), level[line.own]
    sizes = np.bincount(note)
    middles = cents[np.lexsort((cents, note))][np.cumsum(sizes) - 1 - sizes // 2]
    return float(np.mean(abs(cents - middles[note]) <= STABLE_CENTS))


def pitch_histogram(line: Line, vibrato: Bools) -> Floats:
    """Seconds in each bin, with vibrato averaged out."""
    bins = np.rint(np.where(vibrato, line.centre, line.cents)[line.own] / BIN_CENTS).astype(int)
    return np.bincount(bins[(bins >= 0) & (bins < BINS)], minlength=BINS) * HOP_S


def scale_of(histogram: Floats) -> tuple[float | None, tuple[float, ...]]:
    """The most sung pitch in Hz, and the histogram's peaks in cents above it, in one octave."""
    octave = 1200 // BIN_CENTS
    if not histogram.any():
        return None, ()
    folded = np.bincount(np.arange(BINS) % octave, histogram)
    around = gaussian_filter1d(np.tile(folded, 3), 1.8, mode="wrap")
    turns = turning_points(around, 0.08 * around.max())
    peaks = turns[1:][(np.diff(turns[:, 1]) > 0) & (turns[1:, 0] // octave == 1)]
    if not len(peaks):
        return None, ()
    exact, chief, near = peaks[:, 0], peaks[peaks[:, 1].argmax(), 0], uniform_filter1d(histogram, 5)
    chief_bin = max(range(round(chief) % octave, BINS, octave), key=near.__getitem__)
    reference = (chief_bin + chief - round(chief)) * BIN_CENTS
    degrees = np.sort((exact - chief) % octave * BIN_CENTS).round(1)
    return round(float(REFERENCE_HZ * 2 ** (reference / 1200)), 2), tuple(degrees.tolist())
