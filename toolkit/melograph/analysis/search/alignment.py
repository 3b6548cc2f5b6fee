"""A pattern fitted note by note to one stretch of contour, in one key and one tempo."""

from __future__ import annotations

import numpy as np
from numba import njit

from melograph.model.units import Bools, Floats, Ints

NOTE_FRAMES = 10  # the stretch is read at this many frames to a usual note
TEMPO_COST = 0.8  # for the squared log of a note's length against the shared tempo
RESTRIKE_COST = 0.25  # for repeating a pitch where no note begins; a quarter of it elsewhere
SILENCE_COST = 0.55
NEVER = 1e9
MOST_DRIFT = 0.5  # semitones either way, from the middle of a match to its ends


@njit(cache=True)
def folded(semitones: float) -> float:
    return semitones - 12 * np.floor(semitones * (1 / 12) + 0.5)


@njit(cache=True)
def off_pitch(semitones: float) -> float:
    """0 on the note and 1 far from it. Another octave is nearly as good."""
    return min(max(abs(folded(semitones)) - 0.2, 0) * (1 / 1.5) + 0.2 * (abs(semitones) > 6), 1.0)


@njit(cache=True, fastmath=True)
def best_edges(costs: Floats, starts: Floats, wanted: Floats, centres: Floats, band: int) -> Ints:
    """Where each note starts, then the end, each within `band` frames of its centre.

    A note pays the mean of its `costs` (notes by frames), `starts` where it begins, and for
    straying from its `wanted` length.
    """
    notes, count = costs.shape
    total, running = np.full((notes + 1, count + 1), NEVER), np.zeros((notes, count + 1))
    total[0, max(int(centres[0]) - band, 0) : int(centres[0]) + band + 1] = 0
    for note in range(notes):
        for frame in range(count):
            running[note, frame + 1] = running[note, frame] + costs[note, frame]
            total[note, frame] += starts[note, frame]
        centre = int(centres[note + 1])
        stop = min(centre + band, count) + 1
        for span in range(max(int(wanted[note] / 3), 1), min(int(wanted[note] * 2.5) + 2, stop)):
            stray, share = _stray(span, wanted, note), 1 / span
            first = max(centre - band, span)
            best, before = total[note + 1, first:stop], total[note, first - span :]
            until, since = running[note, first:], running[note, first - span :]
            for end in range(len(best)):  # no record of the way, so that this runs in vectors
                best[end] = min(best[end], before[end] + stray + (until[end] - since[end]) * share)
    edges = np.full(notes + 1, total[notes].argmin())
    if total[notes].min() >= NEVER:
        return edges
    for note in range(notes - 1, -1, -1):
        end, least = edges[note + 1], 2 * NEVER
        for span in range(max(int(wanted[note] / 3), 1), min(int(wanted[note] * 2.5) + 1, end) + 1):
            cost = total[note, end - span] + (running[note, end] - running[note, end - span]) / span
            if cost < least and cost + _stray(span, wanted, note) < least:
                edges[note], least = end - span, cost + _stray(span, wanted, note)
    return edges


@njit(cache=True)
def _stray(span: int, wanted: Floats, note: int) -> float:
    """The last note is cut short or held at will."""
    return TEMPO_COST * np.log(span / wanted[note]) ** 2 * (0.3 if note == len(wanted) - 1 else 1)


@njit(cache=True)
def sung_pitches(line: Floats, edges: Ints, target: Floats) -> Floats:
    """The median pitch of each note, in the octave of its target; NaN if it is silent."""
    sung, away = np.full(len(target), np.nan), np.empty(len(line))
    for note in range(len(target)):
        count = 0
        for midi in line[edges[note] : edges[note + 1]]:
            if np.isfinite(midi):
                value, place = folded(midi - target[note]), count
                while place and away[place - 1] > value:
                    away[place], place = away[place - 1], place - 1
                away[place], count = value, count + 1
        if count:
            sung[note] = target[note] + (away[count // 2] + away[(count - 1) // 2]) / 2
    return sung


@njit(cache=True)
def align(
    midi: Floats, struck: Bools, place: Floats, pitch: Floats, share: Floats, sounding: Floats
) -> tuple[Ints, Floats]:
    """The frames of the edges, and the pitch at which each note is expected.

    `place` is a row of `candidates`. `share` is each note's part of the pattern's length, and
    `sounding` the part of that which is no rest. Edges that are all alike mean that it cannot fit.
    """
    span, notes = place[1] - place[0], len(pitch)
    step = max(round(span * np.median(share) / NOTE_FRAMES), 1)
    base = max(int(place[0] - 0.2 * span) - 4 * step, 0)
    line = midi[base + step // 2 : int(place[1] + 0.3 * span) + 4 * step : step]
    onset = np.zeros(len(line))
    for struck_at in np.flatnonzero(struck[base : base + len(line) * step - step // 2]):
        onset[min(round(struck_at / step), len(line) - 1)] = 1
    starts, costs = np.empty((notes, len(line))), np.empty((notes, len(line)))
    for note in range(notes):
        repeated = note > 0 and abs(pitch[note] - pitch[note - 1]) < 0.5
        starts[note] = (1 - onset) * RESTRIKE_COST * (1 if repeated else 0.25)
    passed = np.append(0.0, np.cumsum(share))
    centres, wanted = (place[0] - base + passed * span) / step, share * span / step
    heard = midi[int(place[0]) : int(place[1])]
    height = np.nanmean(heard) if np.isfinite(heard).any() else 0.0
    target = pitch + place[2] + 12 * round((height - place[2] - (pitch * share).sum()) / 12)
    slope = np.linspace(-1, 1, notes)
    for band in (2.5 * NOTE_FRAMES + 0.04 * span / step, 1.2 * NOTE_FRAMES):
        for note in range(notes):
            weight = 0.6 + 0.4 * min(notes * share[note], 3)
            silence = SILENCE_COST * sounding[note] ** 2
            for frame, value in enumerate(line):
                cost = off_pitch(value - target[note]) if np.isfinite(value) else silence
                costs[note, frame] = weight * cost
        edges = best_edges(costs, starts, wanted, centres, int(band))
        if edges[-1] <= edges[0]:
            break
        away = sung_pitches(line, edges, target) - target
        away = np.where(np.isfinite(away), away, 0)
        middle = np.median(away)
        away = np.minimum(np.maximum(away - middle, -0.7), 0.7)
        drift = (away * slope).sum() / ((slope**2).sum() + 2)
        target = (
            target + middle + away.mean() + min(max(drift, -MOST_DRIFT / 2), MOST_DRIFT / 2) * slope
        )
        centres, wanted = edges.astype(np.float64), share * (edges[-2] - edges[0]) / passed[-2]
    frames = np.minimum(base + edges * step, len(midi))
    for note in range(notes):  # from the coarse frame to the onset within it
        first = max(frames[note] - step // 2, 0)
        near = np.flatnonzero(struck[first : frames[note] + step // 2 + 1])
        if len(near) and (note == 0 or first + near[0] > frames[note - 1]):
            frames[note] = min(first + near[0], max(frames[note + 1] - 1, 0))
    return frames, target
