"""The key, from the time that a melody spends on each degree and from its last note."""

from __future__ import annotations

import numpy as np

from melograph.model.key import FLAMENCO, Key
from melograph.model.performance import Notes
from melograph.model.units import Floats
from melograph.writing.intonation.flamenco import is_flamenco, plainer_key
from melograph.writing.intonation.reference import (
    BINS,
    Template,
    class_counts,
    folded,
    probabilities,
)

# The three tables were tuned on the dance tunes of the benchmark `transcription.keys`, which has
# none in a Phrygian mode.
OUT = 0.3  # a degree outside the mode
# The share of the time, in per cent, that a melody spends on each semitone above its tonic.
PROFILES = {
    "major": (22, OUT, 15, OUT, 19, 9, 0.7, 20, OUT, 9, OUT, 6),
    "minor": (23, OUT, 14, 16, OUT, 12, OUT, 20, 5, 0.7, 7, 3),
    "dorian": (25, OUT, 13, 12, OUT, 13, OUT, 18, OUT, 5, 13, 0.7),
    "mixolydian": (26, OUT, 12, 0.7, 12, 12, OUT, 19, OUT, 8, 10, 1),
    "phrygian": (24, 12, OUT, 14, OUT, 16, OUT, 14, 11, OUT, 9, OUT),
    FLAMENCO: (23, 15, OUT, 6, 11, 17, OUT, 13, 8, OUT, 6, OUT),
    "lydian": (23, OUT, 15, OUT, 18, OUT, 10, 19, OUT, 8, OUT, 7),
}
PRIORS = {  # how many melodies in a hundred are in each mode
    "major": 50,
    "minor": 20,
    "dorian": 10,
    "mixolydian": 8,
    "phrygian": 3,
    FLAMENCO: 5,
    "lydian": 0.4,
}
FINAL = np.array([70, 0.5, 4, 3, 4, 3, 0.5, 9, 0.5, 2, 2, 0.5])  # where a melody ends, in per cent

FINAL_SPREAD = 0.3
CLOSING_NOTES, FLICK = 4, 0.4  # of the last notes, one under this share of the longest is no final
INDEPENDENT_NOTES = 40  # a tune repeats itself, so its thousandth note adds little evidence
LONGEST_COUNTED_S = 1.5  # of one note
SPREAD_MARGIN, SPREAD_RANGE = 1.2, (0.12, 0.35)  # for the notes' distance from the semitones
_ABOVE_TONIC = (np.arange(BINS) - 10 * np.arange(12)[:, None]) % BINS  # tonics by bins


def estimate_key(
    notes: Notes,
    tuning_cents: float,
    *,
    sharps: int | None = None,
    trust: float = 1,
    or_modal: bool = False,
) -> Key:
    """The likeliest tonic and mode. With `sharps`, among the modes of that signature.

    With `or_modal`, a scale that only resembles flamenco's need not be called Phrygian.
    """
    if not len(notes):
        return Key()
    scores = key_scores(notes, tuning_cents, sharps, trust)
    tonic, mode = max(scores, key=lambda choice: scores[choice])
    if mode in (FLAMENCO, "phrygian"):
        line = notes.melody
        degrees = np.rint(line.midi - tuning_cents / 100 - tonic).astype(int) % 12
        mode = FLAMENCO if is_flamenco(degrees, time_shares(line)) else "phrygian"
        if mode != FLAMENCO and or_modal:
            return plainer_key(tonic, degrees, time_shares(line))
    return Key.on(tonic, mode) if sharps is None else Key(sharps, mode)


def likely_scale(notes: Notes) -> Template:
    """The profiles of all keys, mixed by their probabilities. Notes are spelled in this, so that
    they do not change when a near tie between two keys tips over."""
    scores = key_scores(notes)
    profiles = np.array([np.roll(PROFILES[mode], tonic) for tonic, mode in scores])
    shares = probabilities(np.array(list(scores.values()))) @ profiles
    return Template(np.arange(12.0), shares / shares.sum())


def key_scores(
    notes: Notes, tuning_cents: float = 0, sharps: int | None = None, trust: float = 1
) -> dict[tuple[int, str], float]:
    """The log probability of each tonic and mode, but for a constant.

    `trust` is what one note counts for, from 0 to 1.
    """
    tuned, weights = notes.midi - tuning_cents / 100, time_shares(notes)
    off_semitones = np.sqrt(weights @ (tuned - np.rint(tuned)) ** 2)
    spread = float(np.clip(SPREAD_MARGIN * off_semitones, *SPREAD_RANGE))
    counts = min(trust * len(notes), INDEPENDENT_NOTES) * class_counts(tuned, weights)
    final = notes.melody.midi[final_note(notes.melody)] - tuning_cents / 100
    closes = log_density(final - np.arange(12), FINAL, FINAL_SPREAD)  # by tonic
    scores = {}
    for mode, profile in PROFILES.items():
        fits = log_density(np.arange(BINS) / 10, profile, spread)[_ABOVE_TONIC]
        for tonic in range(12) if sharps is None else [Key(sharps, mode).tonic_class]:
            scores[tonic, mode] = counts @ fits[tonic] + closes[tonic] + np.log(PRIORS[mode])
    return scores


def final_note(line: Notes) -> int:
    """Its index from the end. A flick of the voice after the last long note is not the final."""
    closing_s = line.duration_s[-CLOSING_NOTES:]
    return int(np.flatnonzero(closing_s >= FLICK * closing_s.max())[-1]) - len(closing_s)


def time_shares(notes: Notes) -> Floats:
    weights = np.minimum(notes.duration_s, LONGEST_COUNTED_S) + 1e-6
    return weights / weights.sum()


def log_density(above_tonic: Floats, profile: tuple[float, ...] | Floats, spread: float) -> Floats:
    """How likely each of these pitches is under a profile, but for a constant."""
    away = folded(above_tonic[:, None] - np.arange(12))  # pitches by degrees
    shares = np.divide(profile, np.sum(profile))
    return np.log(np.exp(-0.5 * (away / spread) ** 2) @ shares + 1e-9)
