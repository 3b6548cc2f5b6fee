"""Which pairs of a large corpus are worth aligning: those that share short melodic shapes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from melograph.likeness.outline import PITCH, Outline
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats

SHAPE_POINTS = 8
STRIDES = (1, 2, 4)  # between the points of a shape
BLUR_SEMITONES = 3.0  # shapes so far apart, over all their points, are still somewhat alike
WAVES = 1024  # for each stride


@cache
def _waves() -> Floats:
    """Random Fourier features (Rahimi and Recht 2007) turn a bag of shapes into one vector."""
    waves = np.random.default_rng(0).normal(0, 1 / BLUR_SEMITONES, (SHAPE_POINTS, WAVES // 2))
    return (waves - waves.mean(axis=0)).astype(np.float32)  # deaf to the key


def _shapes(outline: Outline) -> Floats:
    pitch, found = outline.views.fine[PITCH], []
    for stride in STRIDES:
        smooth = sliding_window_view(pitch, stride).mean(axis=1)
        shapes = sliding_window_view(smooth, (SHAPE_POINTS - 1) * stride + 1)[:, ::stride]
        phases = shapes @ _waves()
        telling = np.minimum(shapes.std(axis=1), 2)  # a held note is in every melody
        found += [telling @ np.cos(phases), telling @ np.sin(phases)]
    return np.concatenate(found)


def _at_unit_length(vectors: Floats) -> Floats:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-9))


def shortlisted(outlines: Sequence[Outline], count: int) -> Bools:
    """For each melody, a row that marks its `count` likeliest relatives."""
    vectors = _at_unit_length(np.array([_shapes(one) for one in outlines]))
    vectors -= vectors.mean(axis=0)
    vectors = _at_unit_length(vectors / (vectors.std(axis=0) + np.float32(1e-9)))
    chosen = np.zeros((len(outlines), len(outlines)), dtype=bool)
    for first, stop in blocks(len(outlines), 500):
        best = np.argpartition(-vectors[first:stop] @ vectors.T, count, axis=1)[:, : count + 1]
        np.put_along_axis(chosen[first:stop], best, True, axis=1)
    return chosen
