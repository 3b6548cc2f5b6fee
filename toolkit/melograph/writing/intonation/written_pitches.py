"""The degree that each note is written on, and how sure that is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.model.units import Bools, Floats, Ints
from melograph.writing.intonation.reference import Template, folded, nearness
from melograph.writing.intonation.scale import adapted

CHOICES = 3  # the nearest degrees that a note may be written on
# The share of a note's error that the next has, tuned as `reference.DRIFT_TRUST` was; and the
# largest error that is carried.
CARRIED, MOST_CARRIED = 0.35, 0.8
# How usual a melodic interval is, by semitones, once the scale is allowed for.
INTERVALS = np.array([1.3, 1.3, 1.3, 0.9, 0.8, 0.8, 0.25, 0.6, 0.4, 0.45, 0.3, 0.15, 0.8, 0.3])
DOUBTFUL_DISTANCE = 0.8  # a note so far from its degree is doubtful, though no other be nearer
# A twin is the same note in another turn of the phrase, unless it lies further off than so many
# of their joint spreads, or so many semitones.
TWIN_SPREADS, TWIN_SEMITONES, TWIN_STEEPNESS = 2.2, 0.9, 8
TWIN_WEIGHT = 0.3  # of a twin, in narrowing a note's spread: a singer repeats their errors


class Choices(NamedTuple):
    """Each is notes by `CHOICES`."""

    written: Floats
    share: Floats  # of that degree in the scale
    away: Floats  # how far above it the note lies


def with_twins(midi: Floats, spread: Floats, twins: Ints) -> tuple[Floats, Floats]:
    """Each pitch drawn to those of its twins, and its spread. `twins` is notes by turns, or -1."""
    apart = midi[twins] - midi[:, None]
    reach = np.minimum(TWIN_SPREADS * np.hypot(spread[twins], spread[:, None]), TWIN_SEMITONES)
    same_note = (twins >= 0) / (1 + (abs(apart) / reach) ** TWIN_STEEPNESS)
    weights = same_note * (spread[:, None] / spread[twins]) ** 2
    drawn = midi + (weights * apart).sum(axis=1) / (1 + weights.sum(axis=1))
    return drawn, spread / np.sqrt(1 + TWIN_WEIGHT * weights.sum(axis=1))


def written_pitches(
    midi: Floats, spread: Floats, is_main: Bools, scale: Template, written_degrees: Floats
) -> tuple[Floats, Floats]:
    """Each note's pitch and its probability. The main notes are read as a line, and graces and
    lower notes each by itself. `written_degrees` are the scale's places as they are written."""
    scale = adapted(scale, midi[is_main], spread[is_main])
    choices = _nearest_degrees(midi, scale, written_degrees)
    chance = nearness(choices.away, spread[:, None]) * choices.share
    chance /= chance.sum(axis=1, keepdims=True)
    line = Choices(*(column[is_main] for column in choices))
    chance[is_main] = _chances_in_line(line, spread[is_main])
    best = np.arange(len(midi)), chance.argmax(axis=1)
    on_degree = np.exp(-0.5 * (choices.away[best] / DOUBTFUL_DISTANCE) ** 2)
    return choices.written[best], chance[best] * on_degree


def _nearest_degrees(midi: Floats, scale: Template, written_degrees: Floats) -> Choices:
    away = folded(midi[:, None] - scale.places)  # notes by degrees
    nearest = np.argsort(abs(away), axis=1)[:, :CHOICES]
    away = np.take_along_axis(away, nearest, axis=1)
    written = midi[:, None] - away + folded(written_degrees - scale.places)[nearest]
    return Choices(np.rint(2 * written) / 2, scale.shares[nearest], away)


def _chances_in_line(choices: Choices, spread: Floats) -> Floats:
    """The probability of each choice, given all notes: the forward-backward algorithm."""
    written, share, away = choices
    # These three are steps from note to note, by the choice before, by the choice after.
    interval = np.rint(abs(written[1:, None] - written[:-1, :, None])).astype(int)
    miss = away[1:, None] - CARRIED * away[:-1, :, None].clip(-MOST_CARRIED, MOST_CARRIED)
    steps = nearness(miss, spread[1:, None, None]) * share[1:, None]
    steps *= INTERVALS[interval.clip(0, len(INTERVALS) - 1)]
    forward, backward = np.ones(written.shape), np.ones(written.shape)
    forward[0] = nearness(away[0], spread[0]) * share[0]
    for note, step in enumerate(steps):
        onward = forward[note] @ step
        forward[note + 1] = onward / onward.sum()
    for note in reversed(range(len(steps))):
        back = steps[note] @ backward[note + 1]
        backward[note] = back / back.sum()
    chance = forward * backward
    return chance / chance.sum(axis=1, keepdims=True)
