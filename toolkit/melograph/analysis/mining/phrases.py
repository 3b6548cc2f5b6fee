"""Phrases that recur within one recording, with their ends at breaths and held notes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from melograph.analysis.mining.groups import Groups
from melograph.analysis.mining.phrase_warp import STEP, Line, frames_of, movement
from melograph.analysis.mining.series import SAMPLE_S, Series
from melograph.hearing.pitch.peaks import peaks_of
from melograph.model.units import Floats, Ints, runs

FRAME_S = STEP * SAMPLE_S
USUAL_TURN_S = 0.34  # from one crest of the line to the next, in Carnatic compositions
USUAL_NEARNESS = 0.55  # the lower quartile, there, of a phrase's nearest match against its limit
MOST_TURNS = 24  # of a phrase that is long because it is slow: as many as 8 s usually have
LOOSENESS = (0.85, 1.4)
FEWEST = 100  # turns or phrases, from which to judge a recording


@dataclass(frozen=True)
class Phrasing:
    """Times are at the usual pace, and distances for the usual evenness of singing. Both follow
    each recording: see `paced` and `_looseness`."""

    shortest_s: float = 1.5
    longest_s: float = 8.0
    longest_breath_s: float = 20.0  # for a slow phrase, from one pause to the next
    pause_s: float = 0.45  # a silence this long ends any phrase
    held_s: float = 0.45
    held_cents: float = 70.0
    held_strength: float = 0.45  # of the end of a held note, against a breath's 1
    bar_strength: float = 0.7  # in a score, where a tune may run on without a rest
    # Two occurrences may differ by this much, plus a share of how much the phrase moves.
    alike_cents: float = 24.0
    alike_share: float = 0.19
    most_cents: float = 75.0
    flat_cents: float = 50.0
    least_ends: float = 0.4  # the mean strength of the ends of a motif's occurrences
    octaves: bool = False

    def paced(self, series: Series) -> Phrasing:
        """By how often the line turns. An alap turns seldom, but is not phrased as slowly."""
        turns = len(_crests(series))
        if turns < FEWEST:
            return self
        slow = len(series) * SAMPLE_S / turns / USUAL_TURN_S
        slow = float(np.interp(slow, (0.65, 1.5, 4), (0.65, 1.5, 2)))
        return replace(
            self,
            shortest_s=self.shortest_s * slow,
            longest_s=self.longest_s * max(slow, 1),
            pause_s=self.pause_s * slow,
            held_s=self.held_s * slow,
        )

    def limit_cents(self, moves: Floats) -> Floats:
        """For phrases with that much `movement`; 0 for a flat one."""
        limit = np.minimum(self.alike_cents + self.alike_share * moves, self.most_cents)
        return np.where(moves > self.flat_cents, limit, 0)


def _crests(series: Series) -> Ints:
    return peaks_of(series.cents, prominence=100, reach=100)


def boundaries(series: Series, bar_s: Floats, method: Phrasing) -> Floats:
    """For each frame and the end, how surely a phrase may part before it; infinite at a pause."""
    count = len(series) // STEP
    strength = np.zeros(count + 1)
    size = round(method.held_s / SAMPLE_S) | 1
    ranges = maximum_filter1d(series.cents, size) - minimum_filter1d(series.cents, size)
    for first, stop in runs(ranges < method.held_cents):
        long = min((stop - first + size) * SAMPLE_S / (2 * method.held_s), 1)
        strength[min((stop + size // 2) // STEP, count)] = method.held_strength * long
    barred = np.searchsorted(series.time_s, bar_s - SAMPLE_S) // STEP
    strength[barred] = np.maximum(strength[barred], method.bar_strength)
    silence_s = np.diff(series.time_s) - SAMPLE_S
    for sample in np.flatnonzero(silence_s > SAMPLE_S / 2).tolist():
        frame, breath = (
            min((sample + 2) // STEP, count),
            (silence_s[sample] / method.pause_s) ** 0.5,
        )
        strength[frame] = max(
            strength[frame], np.inf if silence_s[sample] > method.pause_s else min(breath, 1)
        )
    strength[[0, -1]] = np.inf
    nearby = maximum_filter1d(np.minimum(strength, 2), 9)
    return np.where(np.minimum(strength, 2) >= nearby, strength, 0)


def snapped(frames: Ints, ends: Floats) -> tuple[Ints, Floats]:
    """Each frame moved to the surest boundary near it, and the strength of that."""
    reach = np.arange(-6, 7)
    near = (frames[..., None] + reach).clip(0, len(ends) - 1)
    strength = np.minimum(ends[near], 1) + 0.01 * np.isinf(ends[near])
    chosen = (strength - 0.02 * abs(reach)).argmax(axis=-1)[..., None]
    surest, sureness = (np.take_along_axis(one, chosen, -1)[..., 0] for one in (near, strength))
    return surest, sureness


def _phrases(series: Series, ends: Floats, method: Phrasing) -> tuple[Ints, Ints]:
    """The first frame and the end of each stretch between boundaries that could be a phrase."""
    places, crests = np.flatnonzero(ends), _crests(series) // STEP
    paused, index = np.isinf(ends[places]), np.arange(len(places) - 1)
    pauses = np.flatnonzero(paused)
    reach = max(method.longest_breath_s, method.longest_s) / FRAME_S + 1
    last = np.minimum(
        pauses[np.searchsorted(pauses, index, "right")],
        np.searchsorted(places, places[:-1] + reach, "right") - 1,
    )
    counts = last - index
    opens = np.repeat(index, counts)
    closes = np.repeat(last + 1 - np.cumsum(counts), counts) + np.arange(len(opens))
    firsts, stops = places[opens], places[closes]
    length_s = (stops - firsts) * FRAME_S
    turns = np.searchsorted(crests, stops) - np.searchsorted(crests, firsts)
    slow = paused[opens] & paused[closes] & (turns <= MOST_TURNS)
    longest_s = np.where(slow, method.longest_breath_s, method.longest_s)
    kept = (length_s >= 0.9 * method.shortest_s) & (length_s <= longest_s)
    return firsts[kept], stops[kept]


def _matched(series: Series, ends: Floats, method: Phrasing) -> tuple[Groups, Floats]:
    """Each phrase that moves, then all that could be like it, the nearest first; and its limit."""
    frames, (firsts, stops) = frames_of(series.cents), _phrases(series, ends, method)
    limits = method.limit_cents(movement(frames, firsts, stops))
    firsts, lengths, limits = firsts[limits > 0], (stops - firsts)[limits > 0], limits[limits > 0]
    line, widest = Line(frames, ends, method.octaves), limits * LOOSENESS[1]
    found: list[tuple[Floats, Ints]] = [(np.zeros((0, 3)), np.zeros(0, np.int64))]
    for at, to in pairwise(np.flatnonzero(np.diff(firsts, prepend=-1, append=-2)).tolist()):
        first = int(firsts[at])
        found.append(line.matches(frames[first:], lengths[at:to], widest[at:to], first))
    rows, counts = map(np.concatenate, zip(*found, strict=True))
    return Groups.counted(rows, np.zeros(len(rows)), counts), limits


def _looseness(matched: Groups, limits: Floats) -> float:
    """A singer who varies more, or a rougher pitch track, needs wider limits."""
    if len(matched) < FEWEST:
        return 1.0
    second = matched.rows[:, 2].take(matched.firsts + 1, mode="clip")
    nearest = np.where(matched.counts > 1, second / limits, LOOSENESS[1])
    # Where hardly anything recurs, wider limits would only let chance in.
    if (quartile := float(np.percentile(nearest, 25))) >= LOOSENESS[1]:
        return 1.0
    return float(np.clip((quartile / USUAL_NEARNESS) ** 0.5, *LOOSENESS))


def recurring_phrases(series: Series, ends: Floats, method: Phrasing) -> tuple[Groups, Groups]:
    """The phrases that recur, each with all that is like it; and whole breaths that do not."""
    matched, limits = _matched(series, ends, method)
    limits = limits * _looseness(matched, limits)
    near = matched.only(matched.rows[:, 2] < np.repeat(limits, matched.counts))
    # There are many more occurrences than frames, so each frame is snapped once.
    surest, sureness = snapped(np.arange(len(ends)), ends)
    edges = near.rows[:, :2].astype(int)
    rows, strength = np.c_[surest[edges], near.rows[:, 2]], sureness[edges].mean(axis=1)
    groups = Groups.rated(rows, strength, near.counts, limits)
    recurs = (near.counts > 1) & (near.sums(strength) / near.counts >= method.least_ends)
    alone = near.firsts[~recurs & (strength[near.firsts] > 0.65)]
    return (
        groups.taken(np.flatnonzero(recurs)),
        Groups.counted(rows[alone], strength[alone], np.ones(len(alone), np.int64)),
    )
