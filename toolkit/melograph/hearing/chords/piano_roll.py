"""Notes traced through frames by keys of probabilities, by the rules of Bittner et al. (2022)."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Bools, Floats, Ints

PATIENCE = 11  # frames of doubt after which a note has ended


def trace_notes(
    sounding: Floats, onset: Floats, least_onset: float, least_sounding: float, shortest: int
) -> list[list[int]]:
    """The first frame, end and key of each note that lasts more than `shortest` frames."""
    rise = np.zeros_like(sounding)
    rise[2:] = (sounding[2:] - np.maximum(sounding[1:-1], sounding[:-2])).clip(0)
    attack = np.maximum(onset, rise * (onset.max() / max(rise.max(), 1e-9)))
    inner = attack[1:-1]
    struck = np.argwhere((inner >= least_onset) & (inner > attack[:-2]) & (inner > attack[2:]))
    # Sorted once: looking for the strongest cell after every note takes quadratic time.
    cells = np.argwhere(sounding > least_sounding)
    cells = cells[np.argsort(-sounding[tuple(cells.T)], kind="stable")]
    free = np.pad(sounding >= least_sounding, ((0, 0), (1, 1)))
    return _trace(free, struck[::-1] + np.array([1, 0]), cells, shortest).tolist()


@kernel
def _reach(free: Bools, frame: int, step: int) -> tuple[int, int]:
    """Going from a frame along one key: the last that sounds, and the last that was looked at."""
    heard = frame
    while 0 < frame + step < len(free) - 1 and abs(frame - heard) < PATIENCE:
        frame += step
        if free[frame]:
            heard = frame
    return heard, frame


@kernel
def _trace(free: Bools, struck: Ints, cells: Ints, shortest: int) -> Ints:
    """`free` has a spare key at either side, since a note also uses up its neighbours."""
    notes = np.zeros((len(struck) + len(cells), 3), dtype=np.int64)
    count = 0
    for frame, key in struck:
        stop = _reach(free[:, key + 1], frame, 1)[0] + 1
        if stop - frame > shortest:
            free[frame:stop, key : key + 3] = False
            notes[count, 0], notes[count, 1], notes[count, 2] = frame, stop, key
            count += 1
    for frame, key in cells:  # what is left had no clear attack
        if free[frame, key + 1]:
            first, earliest = _reach(free[:, key + 1], frame, -1)
            last, latest = _reach(free[:, key + 1], frame, 1)
            free[earliest:frame, key : key + 3] = False
            free[frame + 1 : latest + 1, key : key + 3] = False
            free[frame, key + 1] = False
            if last - first > shortest:
                notes[count, 0], notes[count, 1], notes[count, 2] = first, last, key
                count += 1
    return notes[:count]
