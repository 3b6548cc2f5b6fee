"""The ways in which a performance can differ from a pattern. An exact one has no faults."""

from __future__ import annotations

import numpy as np
from numba import njit

from melograph.analysis.search.alignment import align, folded, off_pitch, sung_pitches
from melograph.model.units import HOP_S, Bools, Floats, Ints

# What each costs. benchmarks/training/search_weights.py fits these.
WEIGHTS = {
    "pitch": 0.3,
    "wrong pitch": 0.05,
    "worst pitch": 0.05,
    "interval": 0.05,
    "narrow intervals": 0.28,
    "time off the note": 0.05,
    "note not held": 1.35,
    "other octave": 2.2,
    "silence": 2.05,
    "rhythm": 0.05,
    "wrong rhythm": 2.67,
    "not struck again": 0.41,
    "struck again": 0.84,
    "no change of note": 0.6,
    "haste": 3.52,
}
KINDS = len(WEIGHTS)


@njit(cache=True)
def examine(
    midi: Floats, struck: Bools, places: Floats, pitch: Floats, share: Floats, sounding: Floats
) -> tuple[Ints, Floats, Floats]:
    """For each place: its edges, its sung pitches and its faults. See `align` for the rest."""
    edges = np.zeros((len(places), len(pitch) + 1), dtype=np.int64)
    sung, faults = np.zeros((len(places), len(pitch))), np.full((len(places), KINDS), np.inf)
    for row, place in enumerate(places):
        edges[row], target = align(midi, struck, place, pitch, share, sounding)
        if (np.diff(edges[row]) > 0).all():
            first, stop = edges[row, 0], edges[row, -1]
            line, within = midi[first:stop], edges[row] - first
            sung[row] = sung_pitches(line, within, target)
            faults[row, :5] = _of_pitch(sung[row], target, pitch)
            faults[row, 5:9] = _of_time(line, within, target, sounding)
            faults[row, 9:14] = _of_rhythm(midi, struck, edges[row], target, share)
            # Any ornament passes through a few pitches; at such a speed they must be exact.
            haste = max(np.log(0.2 / (np.median(np.diff(within)) * HOP_S)), 0.0)
            faults[row, 14] = haste * (faults[row, 0] + faults[row, 5])
    return edges, sung, faults


@njit(cache=True)
def _of_pitch(sung: Floats, target: Floats, pitch: Floats) -> tuple[float, ...]:
    heard = np.isfinite(sung)
    away = np.where(heard, np.minimum(np.abs(sung - target), 2.5), 2.5)
    known = np.where(heard, sung, target)
    interval = np.minimum(np.abs(np.diff(known) - np.diff(pitch)), 2.5)
    moves = np.diff(pitch)
    slope = ((np.diff(known) * moves).sum() + 1) / ((moves**2).sum() + 1)
    return away.mean(), (away**2).mean(), away.max(), interval.mean(), max(1 - slope, 0.0)


@njit(cache=True)
def _of_time(line: Floats, edges: Ints, target: Floats, sounding: Floats) -> tuple[float, ...]:
    off = unheld = octave = silence = 0.0
    for note in range(len(target)):
        stretch = line[edges[note] : edges[note + 1]]
        voiced, cost, held, elsewhere = 0, 0.0, 0.0, 0
        for midi in stretch:
            if np.isfinite(midi):
                away = midi - target[note]
                voiced, cost = voiced + 1, cost + off_pitch(folded(away))
                held += min(max(1.5 - 1.25 * abs(folded(away)), 0), 1)
                elsewhere += abs(away) > 6
        off += cost / voiced if voiced else 1
        unheld += max(1 - held / (0.55 * voiced), 0) if voiced else 1
        octave += elsewhere / max(voiced, 1)
        silence += max(0.7 * sounding[note] - voiced / len(stretch), 0)
    return off / len(target), unheld / len(target), octave / len(target), silence / len(target)


@njit(cache=True)
def _of_rhythm(
    midi: Floats, struck: Bools, edges: Ints, target: Floats, share: Floats
) -> tuple[float, ...]:
    notes, lengths = len(target), np.diff(edges)
    wanted = share * (edges[-2] - edges[0]) / share[:-1].sum()
    stray = np.abs(np.log((lengths + 3) / (wanted + 3)))[:-1]
    unstruck = unchanged = restruck = 0
    for note in range(notes):
        reach = max(int(0.25 * min(lengths[note], lengths[max(note - 1, 0)])), 2)
        if not struck[max(edges[note] - reach, 0) : edges[note] + reach + 1].any():
            repeated = note > 0 and abs(target[note] - target[note - 1]) < 0.5
            unstruck, unchanged = unstruck + repeated, unchanged + (not repeated)
        for frame in range(edges[note] + max(reach, 8), edges[note + 1] - max(reach, 8)):
            # An ornament comes from another pitch or goes to one. A repeated note does neither.
            if struck[frame]:
                before, after = midi[frame - 8 : frame - 2], midi[frame + 2 : frame + 8]
                restruck += not (np.abs(np.append(before, after) - target[note]) > 0.9).any()
    return stray.mean(), (stray**2).mean(), unstruck / notes, restruck / notes, unchanged / notes
