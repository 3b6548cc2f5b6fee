"""What a performer meant by each note, from the shape of its line among its neighbours.

A short note in a leap falls short of its pitch, and a scoop is no note at all. A small network
has learned such habits from singing whose score is known.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from melograph.model.heard import Aims
from melograph.model.machine.networks import WEIGHTS, session
from melograph.model.performance import Contour, Notes
from melograph.model.units import HOP_S, Floats

POINTS = 8  # at which a note's line is read
FEATURES = 3 * (POINTS + 9) + 1


def find_aims(notes: Notes, contour: Contour, onset: Floats, heard: bool) -> Aims:
    """`onset` is the note model's probability in each frame; `heard`, whether it had the sound."""
    if not len(notes):
        return Aims.plain(notes)
    inputs = {"notes": aim_features(notes, contour, onset, heard)[None]}
    odds, rise, log_spread = session(WEIGHTS / "aims.onnx", 1).run(None, inputs)[0][0].T
    return Aims(notes.midi + rise.clip(-2, 2), np.exp(log_spread.astype(float)), odds.astype(float))


def aim_features(notes: Notes, contour: Contour, onset: Floats, heard: bool) -> Floats:
    """Each note's own row, between those of its neighbours. None depends on the key."""
    first, stop = (
        (times_s - contour.start_s) / HOP_S for times_s in (notes.onset_s, notes.offset_s)
    )
    places = first[:, None] + (stop - first)[:, None] * (np.arange(POINTS) + 0.5) / POINTS
    f0_hz = contour.f0_hz[places.astype(int).clip(0, len(contour) - 1)]
    line = 69 + 12 * np.log2(f0_hz / 440) - notes.midi[:, None]
    struck = maximum_filter1d(onset, 5)[np.rint(first).astype(int).clip(0, len(onset) - 1)]
    length, leap = np.log(notes.duration_s), np.diff(notes.midi, prepend=notes.midi[0])
    gap_s = (notes.onset_s - np.r_[-9, notes.offset_s[:-1]]).clip(0, 1)
    own = np.c_[
        np.tanh(np.nan_to_num(line) / 1.5) * 2,
        np.isnan(line).mean(axis=1),
        length + 1.3,
        length - median_filter(length, 15, mode="mirror"),
        np.tanh(leap / 5) * 2,
        np.tanh(leap),
        np.exp(-(leap**2)),
        np.log(gap_s + 0.03) / 2 + 1,
        np.log(struck + 0.02) + 0.7,
        np.tanh((notes.midi - median_filter(notes.midi, 15, mode="mirror")) / 6),
    ]
    around = np.pad(own, ((1, 1), (0, 0)))
    return np.c_[around[:-2], own, around[2:], np.full(len(own), heard)].astype(np.float32)
