"""A performed phrase looked for as a contour, with its ornaments, and as an outline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter, minimum_filter1d

from melograph.analysis.search import untimed
from melograph.analysis.search.likeness import Candidates, best_apart, similarity_of
from melograph.analysis.search.pattern import MOST_NOTES, Pattern, Placement, sung_between
from melograph.analysis.search.transposition import Transposition
from melograph.analysis.search.voiced import Voiced
from melograph.analysis.search.warping import slide, stretch
from melograph.model.units import HOP_S, Floats, Ints

# benchmarks/training/phrase_weights.py fits these.
WEIGHTS = {
    "contour": 0.15,
    "ornaments": 0.2,
    "leaps": 0.05,
    "outline": 0.12,
    "pitches of each half": 0.4,
    "pitches of each quarter": 0.2,
    "shorter": 0.5,
    "pause": 0.06,
    "no breath before": 0.26,
    "no breath after": 0.13,
    "main notes": 0.3,
    "moved": 0.15,
}
LENGTHS = (
    0.2,
    0.3,
    0.45,
    0.67,
    1.0,
    1.5,
    2.2,
)  # against the phrase; the warp halves or doubles each
SHORTEST_S = 0.7  # to which a longer phrase may be hurried
DRIFT = 0.1  # semitones by which a match that is not transposed may be retuned
LOOSEST = 3.0  # the cost of the main notes beyond which they say nothing
PLAIN_SHARE = 0.75
PASSABLE, IN_ANY_KEY = (
    0.63,
    0.85,
)  # the cost at the default threshold; other keys offer more chances


def _places(phrase: Voiced, line: Voiced, shifts: Floats) -> tuple[Ints, Ints, Floats]:
    """The first place, the end and the shift of the likeliest stretches of each length."""
    count = int(np.clip(len(phrase) / 3, 16, 100 if len(shifts) < 8 else 32))
    own = phrase.evenly(np.array([0]), np.array([len(phrase)]), count)[0]
    found = []
    for length in LENGTHS:
        if len(phrase) * length < min(len(phrase) * 0.6, SHORTEST_S / HOP_S):
            continue
        step = len(phrase) * length / count
        places = np.arange(0, len(line) - 0.5, step).astype(int)
        heard, best = line.midi[places], np.full(len(places), np.inf)
        start, shift = np.zeros(len(places), dtype=int), np.zeros(len(places))
        for one in shifts.tolist():
            costs, starts = slide(phrase.midi[own] + one, phrase.weight[own], heard, 2.0, 0.0)
            better = costs < best
            best[better], start[better], shift[better] = costs[better], starts[better], one
        ends = np.flatnonzero((best == minimum_filter1d(best, count // 3)) & (best < 1.9))
        ends = ends[np.argsort(best[ends], kind="stable")[: max(50, len(line) // 2000)]]
        stop = np.minimum(places[ends] + int(step) + 1, len(line))
        found.append((places[start[ends].clip(0)], stop, shift[ends]))
    first, stop, shift = map(np.concatenate, zip(*found, strict=True))
    return first, stop, shift


def _retuning(own: Floats, heard: Floats) -> Floats:
    """The small interval at which most of each line runs beside the phrase."""
    away, offset = heard - own, np.zeros((len(heard), 1))
    for width in (0.5, 0.3, 0.15):
        near = np.exp(-0.5 * ((away - offset) / width) ** 2) + 1e-9
        offset += (near * (away - offset).clip(-1, 1)).sum(1)[:, None] / near.sum(1)[:, None]
    return offset[:, 0]


def _pitch_distance(own: Floats, heard: Floats, parts: int) -> Floats:
    """Hellinger's distance, squared, between the pitches sung in each part, in whatever order."""
    lines = np.r_[own[None], heard] - np.median(own)
    position = (2 * lines).clip(-30, 29.99).reshape(len(lines) * parts, -1) + 30
    bins = position.astype(int) + 61 * np.arange(len(position))[:, None]
    counts = sum(
        np.bincount(bins.ravel() + up, share.ravel(), 61 * len(position))
        for up, share in enumerate((1 - position % 1, position % 1))
    )
    shares = gaussian_filter1d(np.reshape(counts, (len(lines), parts, 61)), 0.6, axis=2)
    shares = gaussian_filter1d(shares, 0.125 * parts, axis=1, mode="nearest")
    roots = np.sqrt(shares / position.shape[1])
    return ((roots[1:] - roots[0]) ** 2).sum(axis=2).mean(axis=1)


def slowness(phrase: Voiced) -> float:
    """From 0 for a phrase that is all movement, to 1 for one of long notes."""
    return float(np.clip((0.92 - phrase.weight.mean()) / 0.22, 0, 1))


def _main_notes(pattern: Pattern) -> Pattern:
    """Its four longest notes, in order and without their lengths."""
    midi, length_s = np.array(pattern.midi), pattern.length_s
    midi, length_s = midi[length_s >= 0.15], length_s[length_s >= 0.15]
    note = np.cumsum(abs(np.diff(midi, prepend=-99)) > 0.7) - 1
    held_s = np.bincount(note, length_s)
    midi = (np.bincount(note, midi * length_s) / held_s)[np.sort(np.argsort(-held_s)[:4])]
    return replace(pattern, midi=tuple(midi[abs(np.diff(midi, prepend=-99)) > 0.7].tolist()))


def _loose_variants(
    pattern: Pattern, phrase: Voiced, line: Voiced, transposition: Transposition
) -> tuple[Ints, Ints, Floats, Floats]:
    """Where the main notes of a slow phrase are sung: first places, ends, shifts and costs."""
    main, none = _main_notes(pattern), np.zeros(0, dtype=int)
    wanted = len(main.midi) > 1 and slowness(phrase) > 0
    if not (found := untimed.examined(main, line, transposition, none) if wanted else None):
        return none, none, np.zeros(0), np.zeros(0)
    costs = found.costs(untimed.WEIGHTS)
    return found.edges[:, 0], found.edges[:, -1], found.shift, costs


def examined(pattern: Pattern, line: Voiced, transposition: Transposition) -> Candidates | None:
    assert pattern.sung_midi is not None
    phrase = Voiced.of(pattern.sung_midi)
    whole = np.array([0]), np.array([len(phrase)])
    first, stop, shift = _places(phrase, line, transposition.shifts(phrase.midi, line.midi))
    begin, end, moved, loose = _loose_variants(pattern, phrase, line, transposition)
    more = np.argsort(loose, kind="stable")[:60]
    first, stop, shift = (
        np.r_[first, begin[more]],
        np.r_[stop, end[more]],
        np.r_[shift, moved[more]],
    )
    if not len(first):
        return None
    shared = np.minimum(stop[:, None], end) - np.maximum(first[:, None], begin)
    same = shared > 0.4 * np.maximum((stop - first)[:, None], end - begin)
    same &= abs(shift[:, None] - moved) < 0.7
    loose = np.where(same, loose, LOOSEST).min(axis=1, initial=LOOSEST)
    count = int(np.clip(len(phrase) / 3, 16, 192))
    own, margin = phrase.evenly(*whole, count)[0], count // 10 + 1
    midi, weight, even = phrase.midi[own], phrase.weight[own], np.ones(count, np.float32)
    around = line.evenly(first, stop, count, margin)
    retuning = _retuning(midi, line.midi[around[:, margin:-margin]] - shift[:, None])
    most = 0.4 if transposition.kind == "any" else DRIFT
    shift = shift + retuning.clip(-most, most)

    def heard(places: Ints) -> Floats:
        return (line.midi[places] - shift[:, None]).astype(np.float32)

    def slid(weights: Floats, far: float, of_slope: float) -> Floats:
        costs = slide(midi, weights, heard(around).ravel(), far, of_slope)[0]
        return costs.reshape(around.shape)[:, -2 * margin - 1 :].min(axis=1)

    outlines = np.r_[phrase.midi[phrase.paced(*whole, 64)], heard(line.paced(first, stop, 64))]
    outlines = median_filter(outlines, (1, 9), mode="nearest")[:, 1::2].copy()
    sampled = phrase.midi[phrase.evenly(*whole, 96)[0]], heard(line.evenly(first, stop, 96))
    distances = {
        "contour": slid(weight, 2.0, 0.0),
        "ornaments": slid(even, 1.5, 2.0),
        "leaps": slid(weight**2, 4.0, 1.0),
        "outline": stretch(outlines[0], outlines[1:], 1.5)[0],
        "pitches of each half": _pitch_distance(*sampled, 2),
        "pitches of each quarter": _pitch_distance(*sampled, 4),
    }
    length = np.log((stop - first) / len(phrase))
    doubts = {
        "shorter": np.maximum(-length, 0),
        "pause": np.log1p(np.maximum(line.paused_s(first, stop) - phrase.paused_s(*whole), 0)),
        "no breath before": pattern.breaths[0] * (1 - line.breath[first]),
        "no breath after": pattern.breaths[1] * (1 - line.breath[stop]),
        "main notes": slowness(phrase) * np.log((loose + 0.05) / LOOSEST),
        "moved": 1.0 * (abs(shift - transposition.home) > 0.5),
    }
    return Candidates(np.c_[first, stop], shift, distances, doubts)


def is_plain(pattern: Pattern) -> bool:
    """Whether a performed pattern is a tune of several notes that say nearly all about its line."""
    assert pattern.sung_midi is not None
    time_s = np.arange(len(pattern.sung_midi)) * HOP_S
    written = np.array(pattern.midi)[np.searchsorted(np.cumsum(pattern.length_s[:-1]), time_s)]
    away = abs(pattern.sung_midi - written)[np.isfinite(pattern.sung_midi)]
    even = pattern.length_s.max() < 8 * np.median(pattern.length_s)
    return bool(5 <= len(pattern.midi) <= MOST_NOTES and even and np.mean(away < 0.7) > PLAIN_SHARE)


def placements(
    pattern: Pattern, line: Voiced, transposition: Transposition, threshold: float
) -> Iterator[Placement]:
    """Best first."""
    if not (found := examined(pattern, line, transposition)):
        return
    assert pattern.sung_midi is not None
    phrase, costs = Voiced.of(pattern.sung_midi), found.costs(WEIGHTS)
    similarity = similarity_of(
        costs / PASSABLE / (IN_ANY_KEY if transposition.kind == "any" else 1)
    )
    count = int(np.clip(len(phrase) / 2, 16, 200))
    own = phrase.evenly(np.array([0]), np.array([len(phrase)]), count)[0]
    onsets = np.searchsorted(phrase.frames[own], np.cumsum(pattern.length_s[:-1]) / HOP_S)
    for row in best_apart(costs, *found.edges.T):
        if similarity[row] < threshold:
            break
        (first, stop), shift = found.edges[row], float(found.shift[row])
        places = line.evenly(first[None], stop[None], count)
        begins = stretch(phrase.midi[own], line.midi[places] - shift, 3.0)[1][0]
        within = places[0, begins[onsets.clip(0, count - 1)]]
        edges = np.r_[line.frames[np.r_[first, within]], line.frames[stop - 1] + 1]
        sung = sung_between(line.midi, np.r_[first, within, stop])
        yield Placement(edges, sung, shift, float(similarity[row]))
