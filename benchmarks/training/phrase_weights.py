"""Fit the faults of performed and of untimed patterns to musicians' marks, by mean average
precision: python -m benchmarks.training.phrase_weights"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.search import marked
from benchmarks.search.marked import MATCHES, Span
from melograph.analysis.search import contours, untimed
from melograph.analysis.search.likeness import Candidates
from melograph.analysis.search.pattern import Pattern
from melograph.analysis.search.transposition import Transposition
from melograph.analysis.search.voiced import Voiced
from melograph.model.units import HOP_S, Floats, Ints

WRONG, EXAMPLE = -1, -2
LEAST_GAIN = 0.001  # a smaller one is chance
KEPT = (
    "not struck again",
    "note missing",
    "moved",
    "other octave",
)  # the marks say little of these


class Trial(NamedTuple):
    source: str
    pattern: Pattern
    found: Candidates
    occurrence: Ints  # the one that each candidate lies on
    wanted: int


def _trial(
    source: str, pattern: Pattern, found: Candidates, line: Voiced, spans: list[Span], example: int
) -> Trial:
    start_s, end_s = line.frames[found.edges[:, [0, -1]] - [0, 1]].T[..., None] * HOP_S
    low, high = np.array(spans).T
    shared_s = np.minimum(end_s, high) - np.maximum(start_s, low)
    on = shared_s >= 0.5 * np.minimum(end_s - start_s, high - low)
    occurrence = np.where(on.any(axis=1), on.argmax(axis=1), WRONG)
    occurrence[on[:, example] & (example >= 0)] = EXAMPLE
    return Trial(source, pattern, found, occurrence, len(spans) - (example >= 0))


def performed_trials() -> Iterator[Trial]:
    """The first, the middle and the last occurrence of each label are queries."""
    for source in marked.SETS:
        for one in marked.recordings(source):
            line = Voiced.of(one.music.contour.midi)
            for spans in one.labels.values():
                for index in (0, len(spans) // 2, len(spans) - 1):
                    if not (pattern := one.example(spans[index])):
                        continue
                    if found := contours.examined(pattern, line, Transposition("none")):
                        name = f"{source}, {'later' if index else 'first'}"
                        yield _trial(name, pattern, found, line, spans, index)


def untimed_trials() -> Iterator[Trial]:
    for one in marked.recordings("Hindustani"):
        line, struck = Voiced.of(one.music.contour.midi), one.music.notes.onset_s / HOP_S
        for label in sorted({label for *_, label in one.phrases if len(label) >= 3}):
            pattern, spans = (
                marked.named(label),
                [own[:2] for own in one.phrases if own[2] == label],
            )
            octaves = Transposition("octave", one.tonic_midi - 60)
            if found := untimed.examined(pattern, line, octaves, struck.astype(int)):
                source = "three marks or more" if len(spans) >= 3 else "fewer"
                yield _trial(source, pattern, found, line, spans, -1)


@njit(cache=True)
def _summed_precision(costs: Floats, first: Ints, stop: Ints, occurrence: Ints) -> float:
    taken, seen = [0][:0], [0][:0]
    rank, total = 0, 0.0
    for row in np.argsort(costs):
        margin, free = (stop[row] - first[row]) // 8, len(taken) < MATCHES
        for other in taken:
            free &= first[row] + margin >= stop[other] or stop[row] - margin <= first[other]
        if free:
            taken.append(row)
            rank += occurrence[row] != EXAMPLE
            if occurrence[row] >= 0 and occurrence[row] not in seen:
                seen.append(occurrence[row])
                total += len(seen) / rank
    return total


def precisions(trials: list[Trial], weights: dict[str, float]) -> dict[str, float]:
    each: dict[str, list[float]] = {}
    for source, _, found, occurrence, wanted in trials:
        first, stop = found.edges[:, 0], found.edges[:, -1]
        summed = _summed_precision(found.costs(weights), first, stop, occurrence)
        each.setdefault(source, []).append(summed / wanted)
    return {source: round(float(np.mean(own)), 4) for source, own in each.items()}


def fit(trials: list[Trial], weights: dict[str, float], rounds: int = 2) -> dict[str, float]:
    """One weight at a time is halved or doubled."""

    def merit(tried: dict[str, float]) -> float:
        return float(np.mean(list(precisions(trials, tried).values())))

    best = merit(weights)
    for name in [name for name in weights if name not in KEPT] * rounds:
        for value in (weights[name] / 2, max(weights[name] * 2, 0.1)):
            if (score := merit(tried := weights | {name: round(value, 2)})) > best + LEAST_GAIN:
                weights, best = tried, score
                break
    return weights


def main() -> None:
    for each, weights in ((performed_trials, contours.WEIGHTS), (untimed_trials, untimed.WEIGHTS)):
        trials = list(each())
        fitted = fit(trials, weights)
        print(precisions(trials, weights), precisions(trials, fitted), fitted, sep="\n")


if __name__ == "__main__":
    main()
