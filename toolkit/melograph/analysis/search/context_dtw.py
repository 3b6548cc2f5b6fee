"""Context-dependent DTW as in section 4.2 of the paper. The similarity function is ours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from melograph.analysis.search.pattern import Pattern, Placement
from melograph.model.machine.kernels import kernel
from melograph.model.sound import blocks
from melograph.model.units import HOP_S, Floats

# An interval is fully right within the first number of semitones, and wrong from the second.
INTERVAL = (0.25, 1.25)
# So is a duration, by these factors either way.
DURATION = (1.3, 2.5)
# Free to choose its end points, the search finds most intervals in any slide. Raising the mean of
# the transitions to this power puts useful thresholds where the paper has them, at 0.6 to 0.8.
STRICTNESS = 7
NONE = np.float32(-1e4)  # the score of a node that cannot be reached


def duration_similarity(frames: Floats, wanted: Floats) -> Floats:
    low, high = np.log(DURATION)
    return np.clip((high - abs(np.log(frames / wanted))) / (high - low), 0, 1)


class Grid:
    """A node is a frame where a note of the pattern ends."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern, self.intervals = pattern, np.diff(pattern.midi).astype(np.float32)
        self.wanted = np.add(pattern.rest_s[:-1], pattern.sounding_s[1:]) / HOP_S
        wanted = self.wanted[:, None]
        spans = np.maximum(np.arange(wanted.max() * DURATION[1] + 1), 1e-9)
        self.weights = duration_similarity(spans, wanted).astype(np.float32)
        self.longest = int(np.ceil(wanted * DURATION[1]).sum())

    def scores(self, midi: Floats) -> Floats:
        """Notes by frames of accumulated similarity."""
        voiced = np.isfinite(midi)
        line, start = np.nan_to_num(midi).astype(np.float32), np.where(voiced, np.float32(0), NONE)
        return accumulate(line, start, self.intervals, self.weights)

    def placements(self, midi: Floats, threshold: float) -> Iterator[Placement]:
        """Best first. A match forbids its frames, so what is left of it and right are apart."""
        final = np.zeros(len(midi), dtype=np.float32)
        for first, stop in blocks(len(midi), 30_000):
            lead = min(first, self.longest)
            final[first:stop] = self.scores(midi[first - lead : stop])[-1, lead:]
        free, least = (
            [(0, len(midi))],
            max(threshold, 1e-4) ** (1 / STRICTNESS) * len(self.intervals),
        )
        while free:
            low, high = free.pop()
            if high <= low or final[low:high].max() < least:
                continue
            last = low + int(final[low:high].argmax())
            placement = self._traced(midi, low, high, last)
            yield placement
            first, stop = int(placement.edges[0]), int(placement.edges[-1])
            reach = min(stop + self.longest, high)
            final[stop:reach] = self.scores(midi[stop:reach])[-1]
            free += [(low, first), (stop, high)]

    def _traced(self, midi: Floats, low: int, high: int, last: int) -> Placement:
        base = max(last - self.longest, low)
        line = midi[base : last + 1]
        table, nodes = self.scores(line), [last - base]
        for step in range(len(self.intervals))[::-1]:
            spans = np.flatnonzero(self.weights[step, : nodes[0] + 1])
            miss = abs(line[nodes[0]] - line[nodes[0] - spans] - self.intervals[step])
            gain = np.interp(np.nan_to_num(miss), INTERVAL, (1, 0)) * self.weights[step, spans]
            total = table[step, nodes[0] - spans] + gain
            nodes.insert(0, nodes[0] - int(spans[total > total.max() - 1e-5][0]))
        sung = line[nodes]
        # A node may lie anywhere in its note, so the edges are where the pitch next changes.
        limits = [*(base + node for node in nodes[1:]), min(last + self.weights.shape[1], high)]
        repeated = np.append(abs(self.intervals) < 0.75, False)
        most = np.rint(np.where(repeated, 0.4, 1.0) * self.pattern.length_s / HOP_S).astype(int)
        ends = [
            _held_until(midi, base + node, limit, frames)
            for node, limit, frames in zip(nodes, limits, most, strict=True)
        ]
        reach = round(self.pattern.sounding_s[0] * DURATION[0] / HOP_S)
        start = _held_until(midi, base + nodes[0], max(ends[0] - reach, low) - 1, reach) + 1
        transposition = float(np.median(sung - self.pattern.midi))
        similarity = min(float(table[-1, -1]) / len(self.intervals), 1) ** STRICTNESS
        return Placement(np.array([start, *ends]), sung, transposition, similarity)


def _held_until(midi: Floats, frame: int, limit: int, most: int) -> int:
    """The first frame towards `limit` that has left the pitch."""
    step = 1 if limit > frame else -1
    frames = np.arange(frame, limit, step)[: max(most, 1)]
    left = np.append(~(abs(midi[frames] - midi[frame]) < 0.75), True)
    return frame + step * int(left.argmax())


@kernel(fastmath=True)
def accumulate(line: Floats, start: Floats, intervals: Floats, weights: Floats) -> Floats:
    """The loop over frames is innermost and tiled, so that it runs in vectors from the cache."""
    table = np.full((len(intervals) + 1, len(line)), NONE, dtype=np.float32)
    for frame in range(len(line)):
        table[0, frame] = start[frame]
    zero, one = np.float32(0), np.float32(1)
    wrong, slope = np.float32(INTERVAL[1]), np.float32(1 / (INTERVAL[1] - INTERVAL[0]))
    for step, interval in enumerate(intervals):
        for tile in range(0, len(line), 1024):
            stop = min(tile + 1024, len(line))
            for span in range(min(weights.shape[1], stop)):
                if not weights[step, span]:
                    continue
                first, weight = max(tile, span), weights[step, span]
                here, there = line[first:stop], line[first - span : stop - span]
                best, before = table[step + 1, first:stop], table[step, first - span : stop - span]
                for frame in range(len(here)):
                    fit = (wrong - abs(here[frame] - there[frame] - interval)) * slope
                    best[frame] = max(
                        best[frame], before[frame] + weight * min(max(fit, zero), one)
                    )
        for frame in range(len(line)):
            table[step + 1, frame] += start[frame]
    return table
