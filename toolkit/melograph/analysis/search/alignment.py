"""A pattern fitted note by note to one stretch of contour, in one key and one tempo."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.machine.loops import median
from melograph.model.units import Bools, Floats, Ints

NOTE_FRAMES = 10  # the stretch is read at this many frames to a usual note
TEMPO_COST = 0.8  # for the squared log of a note's length against the shared tempo
RESTRIKE_COST = 0.25  # for repeating a pitch where no note begins; a quarter of it elsewhere
SILENCE_COST = 0.55
NEVER = 1e9
MOST_DRIFT = 0.5  # semitones either way, from the middle of a match to its ends


@kernel
def folded(semitones: float) -> float:
    return semitones - 12 * np.floor(semitones * (1 / 12) + 0.5)


@kernel
def off_pitch(semitones: float) -> float:
    """0 on the note and 1 far from it. Another octave is nearly as good."""
    return min(max(abs(folded(semitones)) - 0.2, 0) * (1 / 1.5) + 0.2 * (abs(semitones) > 6), 1.0)


@kernel(fastmath=True)
def best_edges(costs: Floats, starts: Floats, wanted: Floats, centres: Floats, band: int) -> Ints:
    """Where each note starts, then the end, each within `band` frames of its centre.

    A note pays the mean of its `costs` (notes by frames), `starts` where it begins, and for
    straying from its `wanted` length.
    """
    notes, count = costs.shape
    total, running = np.empty((notes + 1, count + 1)), np.empty((notes, count + 1))
    for note in range(notes + 1):
        for frame in range(count + 1):
            total[note, frame] = 0 if note == 0 and abs(frame - int(centres[0])) <= band else NEVER
    for note in range(notes):
        running[note, 0] = 0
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
    edges, last = np.empty(notes + 1, np.int64), 0
    for frame in range(count + 1):
        last = frame if total[notes, frame] < total[notes, last] else last
    for note in range(notes + 1):
        edges[note] = last
    if total[notes, last] >= NEVER:
        return edges
    for note in range(notes - 1, -1, -1):
        end, least = edges[note + 1], 2 * NEVER
        for span in range(max(int(wanted[note] / 3), 1), min(int(wanted[note] * 2.5) + 1, end) + 1):
            cost = total[note, end - span] + (running[note, end] - running[note, end - span]) / span
            if cost < least and cost + _stray(span, wanted, note) < least:
                edges[note], least = end - span, cost + _stray(span, wanted, note)
    return edges


@kernel
def _stray(span: int, wanted: Floats, note: int) -> float:
    """The last note is cut short or held at will."""
    return TEMPO_COST * np.log(span / wanted[note]) ** 2 * (0.3 if note == len(wanted) - 1 else 1)


@kernel
def sung_pitches(line: Floats, edges: Ints, target: Floats) -> Floats:
    """The median pitch of each note, in the octave of its target; NaN if it is silent."""
    sung, away = np.empty(len(target)), np.empty(len(line))
    for note in range(len(target)):
        sung[note], count = np.nan, 0
        for frame in range(edges[note], min(edges[note + 1], len(line))):
            if np.isfinite(line[frame]):
                value, place = folded(line[frame] - target[note]), count
                while place and away[place - 1] > value:
                    away[place], place = away[place - 1], place - 1
                away[place], count = value, count + 1
        if count:
            sung[note] = target[note] + (away[count // 2] + away[(count - 1) // 2]) / 2
    return sung


@kernel
def align(
    midi: Floats, struck: Bools, place: Floats, pitch: Floats, share: Floats, sounding: Floats
) -> tuple[Ints, Floats]:
    """The frames of the edges, and the pitch at which each note is expected.

    `place` is a row of `candidates`. `share` is each note's part of the pattern's length, and
    `sounding` the part of that which is no rest. Edges that are all alike mean that it cannot fit.
    """
    span, notes = place[1] - place[0], len(pitch)
    step = max(round(span * median(share) / NOTE_FRAMES), 1)
    base = max(int(place[0] - 0.2 * span) - 4 * step, 0)
    stop = min(int(place[1] + 0.3 * span) + 4 * step, len(midi))
    count = max((stop - base - step // 2 + step - 1) // step, 0)
    line, starts, costs = np.empty(count), np.empty((notes, count)), np.empty((notes, count))
    _read_coarsely(midi, struck, base, step, pitch, line, starts)
    centres, wanted, passed, all_but_last = np.empty(notes + 1), np.empty(notes), 0.0, 0.0
    for note in range(notes):
        centres[note], wanted[note] = (
            (place[0] - base + passed * span) / step,
            share[note] * span / step,
        )
        all_but_last, passed = passed, passed + share[note]
    centres[notes] = (place[0] - base + passed * span) / step
    target = _in_sung_octave(midi, place, pitch, share)
    for band in (2.5 * NOTE_FRAMES + 0.04 * span / step, 1.2 * NOTE_FRAMES):
        for note in range(notes):
            weight = 0.6 + 0.4 * min(notes * share[note], 3.0)
            silence = SILENCE_COST * sounding[note] ** 2
            for frame in range(count):
                value = line[frame]
                cost = off_pitch(value - target[note]) if np.isfinite(value) else silence
                costs[note, frame] = weight * cost
        edges = best_edges(costs, starts, wanted, centres, int(band))
        if edges[-1] <= edges[0]:
            break
        _retune(target, sung_pitches(line, edges, target))
        for note in range(notes):
            centres[note], wanted[note] = (
                edges[note],
                share[note] * (edges[-2] - edges[0]) / all_but_last,
            )
        centres[notes] = edges[notes]
    for note in range(notes + 1):
        edges[note] = min(base + edges[note] * step, len(midi))
    for note in range(notes):  # from the coarse frame to the onset within it
        for frame in range(
            max(edges[note] - step // 2, 0), min(edges[note] + step // 2 + 1, len(midi))
        ):
            if struck[frame]:
                if note == 0 or frame > edges[note - 1]:
                    edges[note] = min(frame, max(edges[note + 1] - 1, 0))
                break
    return edges, target


@kernel
def _read_coarsely(
    midi: Floats, struck: Bools, base: int, step: int, pitch: Floats, line: Floats, starts: Floats
) -> None:
    """Fill in every step-th pitch, and what it costs each note to start there."""
    count = len(line)
    for frame in range(count):
        line[frame] = midi[base + step // 2 + frame * step]
    for note in range(len(pitch)):
        repeated = note > 0 and abs(pitch[note] - pitch[note - 1]) < 0.5
        for frame in range(count):
            starts[note, frame] = RESTRIKE_COST * (1.0 if repeated else 0.25)
    for after in range(min(count * step - step // 2, len(struck) - base)):
        if struck[base + after]:
            for note in range(len(pitch)):
                starts[note, min(round(after / step), count - 1)] = 0


@kernel
def _in_sung_octave(midi: Floats, place: Floats, pitch: Floats, share: Floats) -> Floats:
    total, voiced, written, target = 0.0, 0, 0.0, np.empty(len(pitch))
    for frame in range(max(int(place[0]), 0), min(int(place[1]), len(midi))):
        if np.isfinite(midi[frame]):
            total, voiced = total + midi[frame], voiced + 1
    for note in range(len(pitch)):
        written += pitch[note] * share[note]
    octaves = round((total / max(voiced, 1) - place[2] - written) / 12)
    for note in range(len(pitch)):
        target[note] = pitch[note] + place[2] + 12 * octaves
    return target


@kernel
def _retune(target: Floats, sung: Floats) -> None:
    """Move the targets together towards the sung pitches, and tilt them with their drift."""
    notes = len(target)
    away, slope = np.empty(notes), np.empty(notes)
    for note in range(notes):
        away[note] = sung[note] - target[note] if np.isfinite(sung[note]) else 0.0
        slope[note] = -1 + note * (2 / max(notes - 1, 1))
    middle, total, leaning, squares = median(away), 0.0, 0.0, 0.0
    for note in range(notes):
        near = min(max(away[note] - middle, -0.7), 0.7)
        total, leaning, squares = (
            total + near,
            leaning + near * slope[note],
            squares + slope[note] ** 2,
        )
    drift = min(max(leaning / (squares + 2), -MOST_DRIFT / 2), MOST_DRIFT / 2)
    for note in range(notes):
        target[note] = target[note] + middle + total / notes + drift * slope[note]
