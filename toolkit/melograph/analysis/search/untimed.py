"""A pattern without note values: its pitches in order, each held for any time."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

from melograph.analysis.search.likeness import Candidates, best_apart, similarity_of
from melograph.analysis.search.pattern import Pattern, Placement, sung_between
from melograph.analysis.search.transposition import Transposition
from melograph.analysis.search.voiced import BREATH_S, Voiced
from melograph.model.machine.kernels import kernel
from melograph.model.units import HOP_S, Floats, Ints

# benchmarks/training/phrase_weights.py fits these.
WEIGHTS = {
    "off the note": 0.15,
    "worst note": 0.1,
    "outside the step": 1.0,
    "other notes held": 0.5,
    "note missing": 1.5,
    "out of tune": 0.2,
    "not struck again": 0.5,
    "brief notes": 0.5,
    "briefest note": 0.25,
    "brief close": 1.5,
    "brief": 1.0,
    "pause": 0.6,
    "no breath before": 0.1,
    "no breath after": 0.5,
    "other octave": 0.1,
}
STEPS = (2, 5, 12)  # places of the line to one of the search
CORE = 4  # of those, which a note must last
STAY_COST, GLIDE_COST = 0.3, 0.08  # for a place off the note, and for one on the way to the next
IN_TUNE, OFF = 0.3, 1.0  # semitones
PASSABLE = 1.8  # the cost at the default threshold


@kernel
def _off(semitones: float) -> float:
    return min(max(abs(semitones) - IN_TUNE, 0) / (OFF - IN_TUNE), 1.0)


@kernel
def follow(pitch: Floats, line: Floats, pauses: Floats) -> tuple[Floats, Ints]:
    """For each place, the cost of the best way through the notes whose last core ends there; and,
    notes by places, where the core of the note before then ends.

    Each note has a core of `CORE` places. Between two cores, it costs little to be on either note
    or on the way from one to the other. `pauses` is the cost of arriving at each place.
    """
    count = len(line)
    total, before = np.zeros(count), np.zeros((len(pitch), count), np.int32)
    ready, since, off = np.zeros(count + 1), np.zeros(count + 1, np.int32), np.zeros(count)
    for note in range(len(pitch)):
        for place in range(count):
            off[place] = _off(line[place] - pitch[note])
        if note:
            low, high = min(pitch[note - 1], pitch[note]), max(pitch[note - 1], pitch[note])
            ready[0] = np.inf
            for place in range(count):
                outside = _off(max(low - line[place], line[place] - high, 0))
                wait = min(off[place], _off(line[place] - pitch[note - 1]))
                wait = ready[place] + wait * GLIDE_COST + outside * STAY_COST + pauses[place]
                ready[place + 1] = min(wait, total[place])
                since[place + 1] = place if total[place] <= wait else since[place]
        total[: CORE - 1] = np.inf
        for place in range(CORE - 1, count):
            first = place + 1 - CORE
            total[place], before[note, place] = ready[first], since[first]
            for within in range(first, place + 1):
                total[place] += off[within] + pauses[within] * (note > 0 or within > first)
    return total, before


@kernel
def _reach(line: Floats, silence_s: Floats, place: int, midi: float, way: int) -> int:
    """The furthest place to which a note is held, through brief ornaments but no breath."""
    best, gain, furthest = 0.0, 0.0, place
    while 0 <= place + way < len(line) and gain > best - 25:
        if silence_s[place + (way > 0)] > BREATH_S:
            break
        place += way
        gain += 1 - 2 * _off(line[place] - midi)
        if gain > best:
            best, furthest = gain, place
    return furthest


@kernel
def _measure(
    pitch: Floats, line: Floats, held: Floats, silence_s: Floats, cores: Ints, shift: Floats
) -> tuple[Ints, Floats]:
    """From the middles of the cores: the edges; and for each note the time on it, and the shares
    of its time off it, outside its steps, and held on other notes; and its tuning."""
    rows, notes = cores.shape
    edges, measures = np.zeros((rows, notes + 1), np.int64), np.zeros((5, rows, notes))
    for row in range(rows):
        midi = pitch + shift[row]
        edges[row, 0] = _reach(line, silence_s, cores[row, 0], midi[0], -1)
        edges[row, notes] = _reach(line, silence_s, cores[row, -1], midi[-1], 1) + 1
        for note in range(1, notes):
            best, gain = -np.inf, 0.0
            for place in range(cores[row, note - 1], cores[row, note]):
                gain += abs(line[place] - midi[note]) - abs(line[place] - midi[note - 1])
                if gain > best:
                    best, edges[row, note] = gain, place + 1
        for note in range(notes):
            near = midi[max(note - 1, 0)], midi[note], midi[min(note + 1, notes - 1)]
            low, high, length = min(near), max(near), edges[row, note + 1] - edges[row, note]
            for place in range(edges[row, note], edges[row, note + 1]):
                off = _off(line[place] - midi[note])
                measures[0, row, note] += (1 - off) * HOP_S
                measures[1, row, note] += off / length
                measures[2, row, note] += (
                    _off(max(low - line[place], line[place] - high, 0)) / length
                )
                measures[3, row, note] += off * held[place] / length
                measures[4, row, note] += (1 - off) * (line[place] - midi[note]) * HOP_S
    return edges, measures


def _cores(pitch: Floats, line: Voiced, shifts: Floats) -> tuple[Ints, Floats]:
    """Candidates by notes, the middle of each core; and each candidate's shift."""
    found = []
    for step in STEPS:
        places = np.arange(step // 2, len(line), step)
        paused_s = line.paused_s(np.r_[0, places][:-1], places + 1)
        heard, rows = line.midi[places].astype(float), [np.zeros((0, len(pitch) + 2))]
        for shift in shifts.tolist() if len(places) else ():
            total, before = follow(pitch + shift, heard, paused_s)
            lowest = (total == minimum_filter1d(total, 2 * CORE + 1)) & (total < np.roll(total, 1))
            ends = [np.flatnonzero(lowest & (total < 0.5 * CORE * len(pitch)))]
            for note in range(len(pitch) - 1, 0, -1):
                ends.insert(0, before[note, ends[0]])
            cores = places[np.array(ends).T - CORE // 2]
            rows.append(np.c_[cores, np.full(len(cores), shift), total[ends[-1]]])
        every = np.concatenate(rows)
        found.append(every[np.argsort(every[:, -1], kind="stable")[: max(100, len(line) // 500)]])
    best = np.concatenate(found)
    return best[:, :-2].astype(int), best[:, -2].copy()


def _unstruck(pitch: Floats, edges: Ints, onsets: Ints) -> Floats:
    """The share of the notes that repeat a pitch where the performance does not. Also parts each
    run of one pitch, in `edges`, at its onsets."""
    missing = np.zeros(len(edges))
    bounds = np.flatnonzero(np.r_[True, abs(np.diff(pitch)) > 0.25, True])
    for low, high in pairwise(bounds):
        for row, own in enumerate(edges if high - low > 1 else ()):
            within = onsets[slice(*np.searchsorted(onsets, [own[low] + 5, own[high] - 5]))]
            missing[row] += max(high - low - 1 - len(within), 0)
            even = np.linspace(own[low], own[high], high - low + 1)[1:-1]
            own[low + 1 : high] = within[: len(even)] if len(within) >= len(even) else even
    return missing / len(pitch)


def examined(
    pattern: Pattern, line: Voiced, transposition: Transposition, struck: Ints
) -> Candidates | None:
    """`struck` has the frames of the contour at which notes begin."""
    pitch = np.array(pattern.midi)
    cores, shift = _cores(pitch, line, transposition.shifts(pitch, line.midi))
    if not len(cores):
        return None
    held = line.held(0.25, 0.7).astype(float)
    edges, measures = _measure(pitch, line.midi, held, line.silence_s, cores, shift)
    on_s, off, outside, others, tuning = measures
    first, stop, tuning = edges[:, 0], edges[:, -1], tuning / np.maximum(on_s, 1e-6)
    if transposition.kind == "any":
        shift, tuning = shift + tuning.mean(axis=1), tuning - tuning.mean(axis=1, keepdims=True)
    distances = {
        "off the note": off.mean(axis=1),
        "worst note": off.max(axis=1),
        "outside the step": outside.mean(axis=1),
        "other notes held": others.mean(axis=1),
        "note missing": np.maximum(1 - on_s / 0.06, 0).sum(axis=1),
        "out of tune": abs(tuning).mean(axis=1),
        "not struck again": _unstruck(pitch, edges, np.searchsorted(line.frames, struck)),
    }
    brief = np.log1p(0.5 / (on_s + 0.03))  # any ornament passes through a few pitches
    doubts = {
        "brief notes": brief.mean(axis=1),
        "briefest note": brief.max(axis=1),
        "brief close": brief[:, -1],
        "brief": np.log1p(len(pitch) / (on_s.sum(axis=1) + 0.1)),
        "pause": np.log1p(line.paused_s(first, stop)),
        "no breath before": 1 - line.breath[first],
        "no breath after": 1 - line.breath[stop],
        "other octave": 1.0 * (abs(shift - transposition.home) > 6) * (transposition.kind != "any"),
    }
    return Candidates(edges, shift, distances, doubts)


def placements(
    pattern: Pattern, line: Voiced, transposition: Transposition, struck: Ints, threshold: float
) -> Iterator[Placement]:
    """Best first."""
    if not (found := examined(pattern, line, transposition, struck)):
        return
    costs = found.costs(WEIGHTS)
    similarity = similarity_of(costs / PASSABLE)
    for row in best_apart(costs, found.edges[:, 0], found.edges[:, -1]):
        if similarity[row] < threshold:
            break
        places = found.edges[row]
        edges = np.r_[line.frames[places[:-1]], line.frames[places[-1] - 1] + 1]
        sung = sung_between(line.midi, places)
        yield Placement(edges, sung, float(found.shift[row]), float(similarity[row]))
