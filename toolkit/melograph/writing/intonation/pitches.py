"""The written pitch of each note, and how sure it is."""

from __future__ import annotations

import numpy as np

from melograph.model.units import Floats, Ints
from melograph.writing.intonation.reference import Template, folded, nearness

CHOICES = 3
CARRIED = 0.25  # of one note's error, into the next
# How usual a melodic interval is, by semitones, once the scale is allowed for.
INTERVALS = np.array([1.3, 1.3, 1.3, 0.9, 0.8, 0.8, 0.25, 0.6, 0.4, 0.45, 0.3, 0.15, 0.8, 0.3])
TWIN_WEIGHT = 0.6  # of the same note in another turn of the phrase


def with_twins(midi: Floats, spread: Floats, twins: Ints) -> tuple[Floats, Floats]:
    """Each pitch drawn to that of its twins, as far as they can be the same note."""
    away, both = midi[twins] - midi[:, None], np.hypot(spread[twins], spread[:, None])
    same = (twins >= 0) / (1 + (abs(away) / np.minimum(2.2 * both, 0.9)) ** 8)
    weights = same * (spread[:, None] / spread[twins]) ** 2
    moved = midi + (weights * away).sum(axis=1) / (1 + weights.sum(axis=1))
    return moved, spread / np.sqrt(1 + TWIN_WEIGHT * weights.sum(axis=1) / 2)


def choices_for(midi: Floats, template: Template, written: Floats) -> tuple[Floats, Floats, Floats]:
    """The nearest degrees: each one's written pitch, its share, and the note's distance above it.

    `written` gives the template's places as they are written.
    """
    away = folded(midi[:, None] - template.places)
    near = np.argsort(abs(away), axis=1)[:, :CHOICES]
    away = np.take_along_axis(away, near, axis=1)
    pitch = midi[:, None] - away + folded(written - template.places)[near]
    return np.rint(2 * pitch) / 2, template.shares[near], away


def likeliest(pitch: Floats, shares: Floats, away: Floats, spread: Floats) -> Floats:
    """The probability of each choice, given all notes of the line (forward and backward)."""
    leap = np.rint(abs(pitch[1:, None] - pitch[:-1, :, None])).astype(int)
    miss = away[1:, None] - CARRIED * away[:-1, :, None].clip(-0.8, 0.8)
    steps = nearness(miss, spread[1:, None, None]) * shares[1:, None]
    steps *= INTERVALS[leap.clip(0, len(INTERVALS) - 1)]
    forward, backward = np.ones(pitch.shape), np.ones(pitch.shape)
    forward[0] = nearness(away[0], spread[0]) * shares[0]
    for note, step in enumerate(steps):
        forward[note + 1] = (onward := forward[note] @ step) / onward.sum()
    for note in range(len(steps) - 1, -1, -1):
        backward[note] = (back := steps[note] @ backward[note + 1]) / back.sum()
    chance = forward * backward
    return chance / chance.sum(axis=1, keepdims=True)
