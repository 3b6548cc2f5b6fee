"""The scale of a performance: a Western one, unless its own degrees explain it far better."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from melograph.model.units import Floats
from melograph.writing.intonation.reference import (
    BINS,
    HABITS,
    SAMPLE,
    Habit,
    Sung,
    Template,
    folded,
    follow,
    likeliest_habit,
    nearness,
)

# The share of a folk melody's notes on each semitone above the major key of its signature.
DIATONIC = np.array([19, 0.3, 16, 0.3, 19, 8.5, 0.8, 18, 0.6, 11, 0.6, 6])
PRIOR_NOTES = 40  # what those shares count for, against the performance's own
LEAST_SHARE = 0.03  # of the time, for a degree
MAIN_SHARE = 0.05  # of a degree that counts for the name
TEMPERED = 0.155  # the root mean square, in semitones, by which a Western scale may be out
WESTERN_SCALES = np.array([[0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 11], [0, 2, 3, 5, 7, 9, 11]])
STRAY_SHARE = 0.004  # on each semitone outside a scale
OWN_COST, OWN_COST_A_NOTE = 2.8, 0.12  # in log likelihood: for each own degree, and each note
SLOW = tuple(habit for habit in HABITS if habit.drift < 0.05)


class Tuned(NamedTuple):
    reference: Floats  # for each note: the semitones to take off, to bring it to the scale
    habit: Habit
    own_scale: Template | None  # on the same footing, if the scale is not a Western one
    clearness: float  # the log odds, a note, of the Western scale against any pitch at all


def degrees_of(midi: Floats, weights: Floats) -> Template:
    """The peaks among the pitch classes."""
    counts = np.bincount(np.rint(midi * 10).astype(int) % BINS, weights, BINS)
    smooth = gaussian_filter1d(counts, 2.2, mode="wrap")
    places = (
        np.flatnonzero((smooth == maximum_filter1d(smooth, 13, mode="wrap")) & (smooth > 0)) / 10
    )
    places = places[np.diff(places, append=places[0] + 12) > 0.25]
    for _ in range(3):
        away = folded(midi[:, None] - places)
        nearest = abs(away) == abs(away).min(axis=1, keepdims=True)
        near = nearest * weights[:, None] * np.exp(-0.5 * (away / 0.4) ** 2)
        places = places + (near * away).sum(axis=0) / (near.sum(axis=0) + 1e-9)
        shares = near.sum(axis=0) / near.sum()
        kept = shares >= min(LEAST_SHARE, shares.max())
        places, shares = places[kept] % 12, shares[kept]
    return Template(places, shares / shares.sum())


def with_strays(template: Template, origin: float = 0) -> Template:
    """With a little room on the semitones above `origin` that are no degree."""
    semitones = origin + np.arange(12)
    free = semitones[abs(folded(semitones[:, None] - template.places)).min(axis=1) > 0.6]
    shares = np.r_[template.shares, np.full(len(free), STRAY_SHARE)]
    return Template(np.r_[template.places, free], shares / shares.sum())


def adapted(template: Template, midi: Floats, spread: Floats) -> Template:
    """Its shares drawn towards those of these notes."""
    chance = nearness(folded(midi[:, None] - template.places), spread[:, None]) * template.shares
    counts = (chance / chance.sum(axis=1, keepdims=True)).sum(axis=0)
    shares = counts + PRIOR_NOTES * template.shares
    return template._replace(shares=shares / shares.sum())


def tune(sung: Sung, weights: Floats, *, fixed: bool = False) -> Tuned:
    """`fixed` instruments do not drift."""
    habits = tuple(one for one in HABITS if one.drift < 0.01) if fixed else HABITS
    western = Template(np.arange(12.0), DIATONIC / DIATONIC.sum())
    _, habit = likeliest_habit(sung, western, habits)
    origin, drift = follow(sung, western, habit)
    reference = drift + origin[0] - drift[0] - np.rint(origin[0])
    western = adapted(western, sung.midi - origin, sung.spread * habit.looseness)
    fit = likeliest_habit(sung, western, (habit,))[0]

    own, slow = degrees_of(sung.midi - _gradual(sung, weights), weights), SLOW[-2]
    for _ in range(2):
        own_drift = follow(sung, with_strays(own, own.places[own.shares.argmax()]), slow)[1]
        own = degrees_of(sung.midi - own_drift, weights)
    whole = with_strays(own, own.places[own.shares.argmax()])
    own_fit, own_habit = likeliest_habit(sung, whole, SLOW)
    cost = OWN_COST * len(own.places) + OWN_COST_A_NOTE * min(len(sung.midi), SAMPLE)
    clearness = fit / min(len(sung.midi), SAMPLE) + np.log(12)
    if own_fit - cost > fit and not fixed and not _is_western(own):
        return Tuned(own_drift, own_habit, own, clearness)
    return Tuned(reference, habit, _tempered_own(sung.midi - reference, weights), clearness)


def _tempered_own(midi: Floats, weights: Floats) -> Template | None:
    """A scale of seven plain semitones at most that is no mode, as that of raga Bhairav is."""
    shares = np.bincount(np.rint(midi).astype(int) % 12, weights, 12) / weights.sum()
    used = np.sort(np.argsort(-shares)[: min(7, np.count_nonzero(shares > 0.01))])
    scale = Template(used.astype(float), shares[used] / shares[used].sum())
    plain = len(midi) >= PRIOR_NOTES and shares[used].sum() > 0.98
    return scale if plain and not _is_western(scale) else None


def _is_western(scale: Template) -> bool:
    """Its main degrees are those of a mode or a minor scale, as near as a flute plays them."""
    main, shares = (column[scale.shares > MAIN_SHARE] for column in scale)
    origins = np.arange(2 * BINS)[:, None, None] / 20
    away = [abs(folded(main[:, None] - origins - one)).min(axis=2) for one in WESTERN_SCALES]
    return bool(np.min(np.square(away) @ shares) <= TEMPERED**2 * shares.sum())


def _gradual(sung: Sung, weights: Floats) -> Floats:
    """A first guess at the drift that needs no scale: each stretch is laid on those before it."""
    bins, drift = np.rint(sung.midi * 10).astype(int), np.zeros(len(sung.midi))
    seen, shift = np.zeros(BINS), 0
    for part in np.array_split(np.arange(len(bins)), max(len(bins) // 30, 1)):
        smooth, tried = (
            gaussian_filter1d(seen, 2.0, mode="wrap"),
            shift + np.array([0, -1, 1, -2, 2]),
        )
        shift = tried[
            np.argmax(np.sqrt(smooth[(bins[part] - tried[:, None]) % BINS]) @ weights[part])
        ]
        seen += np.bincount((bins[part] - shift) % BINS, weights[part], BINS)
        drift[part] = shift / 10
    return drift
