"""A synthetic voice singing the first strain of Greensleeves (traditional, 16th century)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melograph.model.performance import Notes
from melograph.model.units import Floats, midi_to_hz
from melograph.render.oscillator import harmonic_tone
from melograph.render.vowels import vowel_gains

RATE_HZ = 24000
FRAME_S = 0.005
EIGHTH_S = 0.33
FLAT_SEMITONES = 0.2  # singers do not start from a tuning fork
# MIDI pitch and eighths, in A minor.
_OPENING = [
    (69, 1),
    (72, 2),
    (74, 1),
    (76, 1.5),
    (77, 0.5),
    (76, 1),
    (74, 2),
    (71, 1),
    (67, 1.5),
    (69, 0.5),
    (71, 1),
]
MELODY = [
    *_OPENING, (72, 2), (69, 1), (69, 1.5), (68, 0.5), (69, 1), (71, 2), (68, 1), (64, 2),
    *_OPENING, (72, 1.5), (71, 0.5), (69, 1), (68, 1.5), (66, 0.5), (68, 1), (69, 3), (69, 2),
]  # fmt: skip
# Two other ways with it: the notes that replace some of those, the semitones up, and an eighth.
VERSIONS: dict[str, tuple[dict[int, list[tuple[float, float]]], int, float]] = {
    "dorian": ({4: [(78, 0.5)], 23: [(78, 0.5)], 14: [(67, 0.5)], 17: [(67, 1)]}, -5, 0.29),
    "ornamented": ({1: [(72, 1), (71, 0.5), (72, 0.5)], 25: [(74, 1), (72, 1)]}, -10, 0.37),
}


def sing_version(name: str) -> Floats:
    changes, semitones, eighth_s = VERSIONS[name]
    notes = [one for place, own in enumerate(MELODY) for one in changes.get(place, [own])]
    return sing_demo([(midi + semitones, eighths) for midi, eighths in notes], eighth_s)[0]


def sing_demo(
    melody: Sequence[tuple[float, float]] = MELODY, eighth_s: float = EIGHTH_S
) -> tuple[Floats, Notes]:
    """The samples, and the notes that were meant."""
    rng = np.random.default_rng(1580)
    pitch, eighths = np.array(melody).T
    edges_s = 0.4 + eighth_s * np.r_[0, np.cumsum(eighths)] + rng.normal(0, 0.01, len(melody) + 1)
    time_s = np.arange(0, edges_s[-1] + 0.5, FRAME_S)
    note = (np.searchsorted(edges_s, time_s) - 1).clip(0, len(melody) - 1)
    since_s, until_s = time_s - edges_s[note], edges_s[note + 1] - time_s
    vibrato = 0.3 * np.sin(2 * np.pi * 5.5 * time_s) * ((since_s - 0.2) / 0.2).clip(0, 1)
    waver = 0.4 * gaussian_filter1d(rng.normal(size=len(time_s)), 15)
    f0_hz = midi_to_hz(gaussian_filter1d(pitch[note] + vibrato, 4) + waver - FLAT_SEMITONES)
    # Each syllable ends in a consonant, and the first line in a breath.
    gap_s = np.where(note == pitch.argmin(), 0.2, 0.04)
    level = gaussian_filter1d(
        np.where(until_s < gap_s, 0.1 * (gap_s < 0.1), 1.0) * (since_s > 0) * (until_s > 0), 2
    )
    gains = vowel_gains(f0_hz, level, note % 3, 15)
    samples = harmonic_tone(f0_hz, gains, round(RATE_HZ * FRAME_S), RATE_HZ, np.zeros(1))
    return samples + rng.normal(0, 3e-4, len(samples)), Notes._of(
        np.c_[edges_s[:-1], edges_s[1:], pitch - FLAT_SEMITONES]
    )
