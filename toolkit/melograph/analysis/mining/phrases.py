"""Phrases that recur within one recording, with their ends at breaths and held notes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from melograph.analysis.mining.phrase_warp import STEP, best_apart, frames_of, warp_rows
from melograph.analysis.mining.series import SAMPLE_S, Series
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

    def limit_cents(self, phrase: Ints) -> float:
        moves = float(abs(phrase - np.median(phrase)).mean())
        limit = min(self.alike_cents + self.alike_share * moves, self.most_cents)
        return limit if moves > self.flat_cents else 0


def _crests(series: Series) -> Ints:
    return find_peaks(series.cents, prominence=100, wlen=201)[0]


class Group(NamedTuple):
    """A possible motif. Each row is an occurrence: its first frame, its end, and its mean distance
    in cents from the first row, which is the typical one."""

    rows: Floats
    worth: Floats  # of each occurrence

    @classmethod
    def of(cls, rows: Floats, strength: Floats, limit_cents: float) -> Group:
        worth = strength**2 * (1.3 - rows[:, 2] / limit_cents)
        worth[0] = worth[1:].max(initial=0)
        return cls(rows, worth)

    @property
    def merit(self) -> float:
        """Clear ends count for more than many occurrences, or scraps would beat whole phrases."""
        return float(self.worth.sum() / len(self.worth) ** 0.5)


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


def snapped(rows: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each end moved to the surest boundary near it, and the mean strength of each row's ends."""
    reach = np.arange(-6, 7)
    near = (rows[:, :2, None].astype(int) + reach).clip(0, len(ends) - 1)
    strength = np.minimum(ends[near], 1) + 0.01 * np.isinf(ends[near])
    chosen = (strength - 0.02 * abs(reach)).argmax(axis=2)[..., None]
    edges = np.take_along_axis(near, chosen, 2)[..., 0]
    return np.c_[edges, rows[:, 2]], np.take_along_axis(strength, chosen, 2)[..., 0].mean(axis=1)


def _matched(series: Series, ends: Floats, method: Phrasing) -> Iterator[tuple[Floats, float]]:
    """Each phrase that moves, then all that could be like it, the nearest first; and its limit."""
    line, places = frames_of(series.cents), np.flatnonzero(ends)
    crests = _crests(series) // STEP
    for index, first in enumerate(places[:-1], 1):
        stops = places[index : index + np.isinf(ends[places[index:]]).argmax() + 1]
        length_s = (stops - first) * FRAME_S
        turns = np.searchsorted(crests, stops) - np.searchsorted(crests, first)
        slow = np.isinf(ends[first]) & np.isinf(ends[stops]) & (turns <= MOST_TURNS)
        longest_s = np.where(slow, method.longest_breath_s, method.longest_s)
        stops = stops[(length_s >= 0.9 * method.shortest_s) & (length_s <= longest_s)]
        if not len(stops):
            continue
        paths = warp_rows(line[first:], line, stops - first, method.octaves)
        for stop, packed in zip(stops, paths, strict=True):
            if limit := method.limit_cents(line[first:stop]):
                found = best_apart(packed, stop - first, limit * LOOSENESS[1], ends, first)
                yield np.r_[[[first, stop, 0]], found], limit


def _looseness(matched: list[tuple[Floats, float]]) -> float:
    """A singer who varies more, or a rougher pitch track, needs wider limits."""
    if len(matched) < FEWEST:
        return 1.0
    nearest = [rows[1, 2] / limit if len(rows) > 1 else LOOSENESS[1] for rows, limit in matched]
    # Where hardly anything recurs, wider limits would only let chance in.
    if (quartile := float(np.percentile(nearest, 25))) >= LOOSENESS[1]:
        return 1.0
    return float(np.clip((quartile / USUAL_NEARNESS) ** 0.5, *LOOSENESS))


def recurring_phrases(
    series: Series, ends: Floats, method: Phrasing
) -> tuple[list[Group], list[Group]]:
    """The phrases that recur, each with all that is like it; and whole breaths that do not."""
    matched, recurring, alone = list(_matched(series, ends, method)), [], []
    looseness = _looseness(matched)
    for near, limit in matched:
        rows, strength = snapped(near[near[:, 2] < limit * looseness], ends)
        if len(rows) > 1 and strength.mean() >= method.least_ends:
            recurring.append(Group.of(rows, strength, limit * looseness))
        elif strength[0] > 0.65:
            alone.append(Group(rows[:1], strength[:1]))
    return recurring, alone
