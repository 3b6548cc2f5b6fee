"""The pitch that a performer tunes to, as it drifts: a hidden Markov model in steps of 10 cents."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melograph.model.units import Floats, Ints

Pitch = TypeVar("Pitch", float, Floats)
BINS = 120  # to the octave
SPREADS = np.geomspace(0.07, 0.9, 12)
NEW_KEY, NEW_START = 2e-6, 3e-3  # the chance of a leap: at any note, and after a long silence
SILENCE_S = 2.5
SAMPLE = 300  # notes that show a performer's habit
FARTHEST_STEP = 12  # bins; a wider move is a change of key


class Habit(NamedTuple):
    drift: float  # in semitones from note to note
    looseness: float  # as a multiple of each note's own spread
    log_prior: float


HABITS = (
    *(Habit(0.004, looseness, 1.0) for looseness in (0.4, 0.8, 1.3)),
    *(Habit(0.025, looseness, 0.0) for looseness in (0.8, 1.3)),
    *(Habit(0.1, looseness, 0.0) for looseness in (0.9, 1.3)),
    Habit(0.2, 1.0, 0.0),
)


class Sung(NamedTuple):
    """The notes that have a written value."""

    midi: Floats
    spread: Floats
    rested: Floats  # the silence before each, in seconds


class Template(NamedTuple):
    """A scale: where its degrees lie in semitones, and the share of the notes on each."""

    places: Floats
    shares: Floats


def nearness(away: Floats, spread: Floats | float) -> Floats:
    """The density of a miss in semitones, with room for a few wild ones."""
    narrow, wide = (np.exp(-0.5 * (away / (k * spread)) ** 2) / (k * spread) for k in (1, 2.2))
    return (0.88 * narrow + 0.12 * wide) / np.sqrt(2 * np.pi) + 1e-4


def folded(semitones: Pitch) -> Pitch:
    return (semitones + 6) % 12 - 6


def class_counts(midi: Floats, weights: Floats | None = None) -> Floats:
    """The weight of these pitches in each of the octave's `BINS`."""
    return np.bincount(np.rint(midi * 10).astype(int) % BINS, weights, BINS).astype(float)


def _chances(sung: Sung, template: Template, looseness: float) -> Floats:
    """By note, and by the bin on which the template starts."""
    away = folded(np.arange(BINS)[:, None] / 10 - template.places)
    table = nearness(away, SPREADS[:, None, None]) @ template.shares
    level = np.searchsorted(SPREADS * 1.12, sung.spread * looseness).clip(0, len(SPREADS) - 1)
    heard = np.rint(sung.midi * 10).astype(np.int16)[:, None] - np.arange(BINS, dtype=np.int16)
    return table.astype(np.float32)[level[:, None], (heard % BINS).astype(np.uint8)]


@cache
def _moves(drift: float, rested: bool) -> Floats:
    step = (np.arange(BINS) - np.arange(BINS)[:, None] + BINS // 2) % BINS - BINS // 2
    if drift < 0.05:  # under a bin a note, so it moves seldom
        chance = np.where(step == 0, 1, (abs(step) == 1) * 0.5 * (10 * drift) ** 2)
    else:
        chance = np.exp(-abs(step) * 0.141 / drift) * (abs(step) <= FARTHEST_STEP)
    chance = chance / chance[0].sum()
    return chance + NEW_KEY * np.isin(step, (-50, 50, -20, 20, -30, 30)) + NEW_START * rested / BINS


def likeliest_habit(
    sung: Sung, template: Template, habits: tuple[Habit, ...]
) -> tuple[float, Habit]:
    """With the log likelihood of the middle notes under it."""
    first = max(len(sung.midi) - SAMPLE, 0) // 2
    sung = Sung(*(column[first : first + SAMPLE] for column in sung))
    chances = np.stack([_chances(sung, template, one.looseness) for one in habits], axis=1)
    moves = [np.stack([_moves(one.drift, rested) for one in habits]) for rested in (False, True)]
    state = np.full((len(habits), 1, BINS), 1 / BINS)
    total = np.array([one.log_prior for one in habits])
    for chance, rested_s in zip(chances, sung.rested, strict=True):
        state = (state @ moves[int(rested_s > SILENCE_S)]) * chance[:, None]
        mass = state.sum(axis=2, keepdims=True)
        state, total = state / mass, total + np.log(mass.ravel())
    return float(total.max()), habits[int(total.argmax())]


def follow(sung: Sung, template: Template, habit: Habit) -> tuple[Floats, Floats]:
    """For each note, in semitones: where the template starts, and how much of that is drift."""
    scores = np.log(_chances(sung, template, habit.looseness))
    with np.errstate(divide="ignore"):
        moves = [np.log(_moves(habit.drift, rested)).astype(np.float32) for rested in (False, True)]
    total, links, bins = scores[0], np.zeros(scores.shape, dtype=np.uint8), np.arange(BINS)
    for note in range(1, len(scores)):
        options = total + moves[int(sung.rested[note] > SILENCE_S)]
        links[note] = best = options.argmax(axis=1)
        total = options[bins, best] + scores[note]
        total -= total[0]
    path: Ints = np.full(len(scores), total.argmax())
    for note in range(len(scores) - 1, 0, -1):
        path[note - 1] = links[note, path[note]]
    step = folded(np.diff(path, prepend=path[0]) / 10)
    leap = abs(step) > FARTHEST_STEP / 10
    drift = np.cumsum(np.where(leap, step - np.rint(step), step))
    # The path moves in steps, and a singer smoothly; a new start is a real step.
    parts = np.split(drift, np.flatnonzero(leap | (sung.rested > SILENCE_S)))
    smooth = np.concatenate([gaussian_filter1d(one, 1.0, mode="nearest") for one in parts])
    return path / 10 + smooth - drift, smooth
