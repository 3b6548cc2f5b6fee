"""One tuning for a whole performance, as `--method paper` and MIDI files have it."""

from __future__ import annotations

import numpy as np

from melograph.model.performance import Notes
from melograph.model.units import Floats
from melograph.writing.intonation.key_finding import PROFILES, log_density, time_shares
from melograph.writing.intonation.reference import BINS, class_counts

SMEARED = 0.35  # the notes' agreement on a tuning, from 0 to 1, under which semitones do not show
LOOSE_SPREAD = 0.3  # of such notes about their degrees
PEAK_WIDTH, PEAK_ROUNDS = 0.2, 5


def estimate_tuning(notes: Notes) -> float:
    """Cents from A4 = 440 Hz, between -50 and 50."""
    if not len(notes):
        return 0.0
    weights = time_shares(notes)
    circular_mean = np.sum(weights * np.exp(2j * np.pi * notes.midi))
    tuning = np.angle(circular_mean) / (2 * np.pi)
    if abs(circular_mean) < SMEARED:
        tuning = _tuning_of_scale(notes.midi, weights)
    for _ in range(PEAK_ROUNDS):  # move to the peak, so that a few blue notes do not pull it
        away = (notes.midi - tuning + 0.5) % 1 - 0.5
        tuning += np.average(away, weights=weights * np.exp(-0.5 * (away / PEAK_WIDTH) ** 2))
    return float(100 * ((tuning + 0.5) % 1 - 0.5))


def _tuning_of_scale(midi: Floats, weights: Floats) -> float:
    """Where single semitones are smeared, the major scale as a whole still shows."""
    places, counts = np.arange(BINS) / 10, class_counts(midi, weights)
    scale = log_density(places, PROFILES["major"], LOOSE_SPREAD)
    fits = [counts @ np.roll(scale, shift) for shift in range(BINS)]
    return float(places[np.argmax(fits)] % 1)
