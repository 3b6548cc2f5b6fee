"""The tuning reference and the key, from the pitches and lengths of the notes."""

from __future__ import annotations

import numpy as np

from melograph.model.key import FLAMENCO, Key
from melograph.model.performance import Notes
from melograph.model.units import Floats

_ = 0.3  # a degree outside the mode
# The share of the time, in per cent, that a melody spends on each semitone above its tonic.
PROFILES = {
    "major": (22, _, 15, _, 19, 9, 0.7, 20, _, 9, _, 6),
    "minor": (23, _, 14, 16, _, 12, _, 20, 5, 0.7, 7, 3),
    "dorian": (25, _, 13, 12, _, 13, _, 18, _, 5, 13, 0.7),
    "mixolydian": (26, _, 12, 0.7, 12, 12, _, 19, _, 8, 10, 1),
    "phrygian": (24, 12, _, 14, _, 16, _, 14, 11, _, 9, _),
    FLAMENCO: (23, 15, _, 6, 11, 17, _, 13, 8, _, 6, _),
    "lydian": (23, _, 15, _, 18, _, 10, 19, _, 8, _, 7),
}
PRIORS = {
    "major": 50,
    "minor": 20,
    "dorian": 10,
    "mixolydian": 8,
    "phrygian": 3,
    FLAMENCO: 5,
    "lydian": 0.4,
}
FINAL = np.array([70, 0.5, 4, 3, 4, 3, 0.5, 9, 0.5, 2, 2, 0.5])  # where a melody ends, in per cent
INDEPENDENT_NOTES = 40  # a tune repeats itself, so its thousandth note adds little evidence
_ABOVE = (np.arange(120) - 10 * np.arange(12)[:, None]) % 120  # tenths of a semitone, by tonic


def _weights(notes: Notes) -> Floats:
    weights = np.minimum(notes.duration_s, 1.5) + 1e-6
    return weights / weights.sum()


def estimate_tuning(notes: Notes) -> float:
    """Cents from A4 = 440 Hz, between -50 and 50."""
    if not len(notes):
        return 0.0
    weights = _weights(notes)
    phase = np.sum(weights * np.exp(2j * np.pi * notes.midi))
    centre = np.angle(phase) / (2 * np.pi)
    if abs(phase) < 0.35:  # loose intonation: semitones are smeared, but the scale still shows
        centre = _scale_offset(notes.midi, weights)
    for _round in range(5):  # move to the peak, so that a few blue notes do not pull it
        away = (notes.midi - centre + 0.5) % 1 - 0.5
        centre += np.average(away, weights=weights * np.exp(-0.5 * (away / 0.2) ** 2))
    return float(100 * ((centre + 0.5) % 1 - 0.5))


def _scale_offset(midi: Floats, weights: Floats) -> float:
    place = np.arange(120) / 10
    histogram = np.bincount(np.rint(midi * 10).astype(int) % 120, weights, 120)
    fit = _log_density(place, PROFILES["major"], 0.3)
    return float(place[np.argmax([histogram @ np.roll(fit, shift) for shift in range(120)])] % 1)


def _log_density(semitones: Floats, profile: tuple[float, ...] | Floats, spread: float) -> Floats:
    away = (semitones[:, None] - np.arange(12) + 6) % 12 - 6
    return np.log(np.exp(-0.5 * (away / spread) ** 2) @ np.divide(profile, np.sum(profile)) + 1e-9)


def estimate_key(
    notes: Notes, tuning_cents: float, *, sharps: int | None = None, trust: float = 1
) -> Key:
    """The likeliest tonic and mode, given the time on each degree and the last note.

    With `sharps`, only the modes of that signature are considered.
    """
    if not len(notes):
        return Key()
    scores = key_scores(notes, tuning_cents, sharps, trust)
    tonic, mode = max(scores, key=lambda choice: scores[choice])
    return Key.on(tonic, mode) if sharps is None else Key(sharps, mode)


def key_scores(
    notes: Notes, tuning_cents: float = 0, sharps: int | None = None, trust: float = 1
) -> dict[tuple[int, str], float]:
    """The log probability of each tonic and mode, but for a constant.

    `trust` is what one note counts for, from 0 to 1.
    """
    tuned, weights = notes.midi - tuning_cents / 100, _weights(notes)
    spread = float(np.clip(1.2 * np.sqrt(weights @ (tuned - np.rint(tuned)) ** 2), 0.12, 0.35))
    histogram = np.bincount(np.rint(tuned * 10).astype(int) % 120, weights, 120)
    line = notes.melody
    closing = line.duration_s[-4:]  # a flick of the voice after the last long note is not the final
    final = line.midi[-4:][closing >= 0.4 * closing.max()][-1:] - tuning_cents / 100
    counts, scores = min(trust * len(notes), INDEPENDENT_NOTES) * histogram, {}
    closes = [_log_density(final - tonic, FINAL, 0.3)[0] for tonic in range(12)]
    for mode, profile in PROFILES.items():
        fits = _log_density(np.arange(120) / 10, profile, spread)[_ABOVE]
        for tonic in range(12) if sharps is None else [Key(sharps, mode).tonic_class]:
            scores[tonic, mode] = counts @ fits[tonic] + closes[tonic] + np.log(PRIORS[mode])
    return scores
