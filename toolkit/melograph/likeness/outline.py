"""A melody as a few hundred points, the same in any key and at any tempo."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from melograph.model.performance import Contour
from melograph.model.units import HOP_S, Floats, Ints

PITCH, CADENCE, OPENING = range(3)  # the rows of a view
BINS = 48  # of a scale, to the octave
SHORTEST_S = 1.0  # of pitched sound
LEAST_MOVEMENT = 0.3  # the mean distance between two moments, in semitones
POINTS = 13.4  # for the root of the melody's moves: a long one is read more coarsely
FEWEST_POINTS, MOST_POINTS = 24, 500
POINTS_A_MOVE, MOST_AT_LENGTH = 1.7, 3000
FINER = 1.4  # the points of the fine view, against the coarse one's
BREATH = 2.5  # points: a rest so long surely ends a phrase
CADENCE_POINTS = 3.0  # how far back the end of a phrase is felt
LOCAL_POINTS = 6.0  # the shape is the pitch less its mean over about so many


class Views(NamedTuple):
    """Four readings of one line. Each has the rows `PITCH`, `CADENCE` and `OPENING`."""

    coarse: Floats  # nearly even in time, so that it keeps the rhythm
    fine: Floats  # with held notes shortened, as singers differ most in those
    shape: Floats  # the coarse one's ups and downs, for a singer who drifts out of key
    sketch: Floats  # a third of the fine one, for a first look at a large corpus


@dataclass(frozen=True, eq=False)
class Outline:
    views: Views
    at_length: Views | None  # for a long one, as closely as a short one is read
    moves: float
    scale: Floats  # how much each of `BINS` pitch classes is used, at unit length
    centre_midi: float  # what its pitches are counted from
    time_s: Floats  # of each point of the fine view


def outline_of(contour: Contour) -> Outline | None:
    """None if it is too short, or stays on one pitch."""
    midi = contour.midi
    frames = np.flatnonzero(np.isfinite(midi))
    if len(frames) * HOP_S < SHORTEST_S:
        return None
    centre_midi = float(np.median(midi[frames]))
    line = midi[frames] - centre_midi
    if not (moves := _moves(line)):
        return None
    count = int(np.clip(POINTS * moves**0.5, FEWEST_POINTS, MOST_POINTS))
    rests = np.append(np.diff(frames) - 1, len(midi))
    views, edges = _views(line, rests, count)
    at_length = min(round(POINTS_A_MOVE * moves), MOST_AT_LENGTH)
    middles = frames[(edges[:-1] + edges[1:]) // 2]
    return Outline(
        views=views,
        at_length=_views(line, rests, at_length)[0] if at_length > 1.15 * count else None,
        moves=moves,
        scale=_scale(views.coarse[PITCH]),
        centre_midi=centre_midi,
        time_s=contour.start_s + HOP_S * middles,
    )


def _views(line: Floats, rests: Ints, count: int) -> tuple[Views, Ints]:
    """And the edges of the fine one's points."""
    coarse = _view(line, rests, _edges(line, count, 0.2))
    shape, edges = coarse.copy(), _edges(line, round(FINER * count), 0.7)
    shape[PITCH] -= gaussian_filter1d(coarse[PITCH], LOCAL_POINTS)
    fine = _view(line, rests, edges)
    threes = fine[:, : fine.shape[1] // 3 * 3].reshape(len(fine), -1, 3)
    sketch = np.vstack([np.median(threes[:CADENCE], axis=2), threes[CADENCE:].max(axis=2)])
    return Views(coarse, fine, shape, sketch), edges


def _medians(line: Floats, edges: Ints) -> Floats:
    stretch = np.searchsorted(edges[:-1], np.arange(len(line)), "right")
    return line[np.lexsort((line, stretch))][(edges[:-1] + edges[1:]) // 2]


def _scale(pitch: Floats) -> Floats:
    counts = np.bincount(np.rint(pitch * BINS / 12).astype(int) % BINS, minlength=BINS)
    used = np.sqrt(gaussian_filter1d(counts.astype(float), 1.5, mode="wrap"))
    return (used / np.linalg.norm(used)).astype(np.float32)


def _apart(steps: Floats, most: float) -> Floats:
    """An octave counts as none, since trackers jump by one."""
    return np.minimum(np.minimum(abs(steps), abs(abs(steps) - 12)), most)


def _moves(line: Floats) -> float:
    """How often the line has time to go somewhere else: about the number of its main notes."""
    levels = np.quantile(line, (np.arange(64) + 0.5) / 64)
    usual = _apart(levels[:, None] - levels, 4).mean()
    if usual < LEAST_MOVEMENT:
        return 0.0
    lags = np.unique(np.geomspace(1, len(line) / 4, 30).astype(int))
    reached = np.maximum.accumulate([_apart(line[lag:] - line[:-lag], 4).mean() for lag in lags])
    return len(line) / float(np.interp(0.6 * usual, reached, lags))


def _edges(line: Floats, count: int, by_movement: float) -> Ints:
    """Cut it into `count` stretches: partly even in time, and partly in how far the pitch moves."""
    reach = max(round(1.5 * len(line) / count), 1)
    plain = np.pad(median_filter(line, 2 * reach + 1, mode="nearest"), reach, mode="edge")
    moving = gaussian_filter1d(_apart(plain[2 * reach :] - plain[: -2 * reach], 2), 2 * reach)
    passed = np.cumsum(1 - by_movement + by_movement * moving / (moving.mean() + 1e-9))
    return np.append(np.searchsorted(passed, np.arange(count) * passed[-1] / count), len(line))


def _view(line: Floats, rests: Ints, edges: Ints) -> Floats:
    """`rests` is the silent frames after each of the line's."""
    firsts, count = edges[:-1], len(edges) - 1
    closes = np.minimum(np.maximum.reduceat(rests, firsts) * count / len(line) / BREATH, 1) ** 2
    fading = np.arange(count) / CADENCE_POINTS
    cadence = np.exp(np.maximum.accumulate((np.log(closes + 1e-9) - fading)[::-1])[::-1] + fading)
    return np.array([_medians(line, edges), cadence, np.append(1, closes[:-1])], dtype=np.float32)
