"""The dictionary of singing elements, and recordings as histograms of them (sections 3.4, 3.5)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import poly2leg
from numpy.random import Generator

from melograph.analysis.styles.features import DEGREE, NAMES
from melograph.analysis.styles.portrait import DURATION, Sketch, StyleMethod
from melograph.analysis.styles.vibrato import USUAL_HZ
from melograph.model.units import Floats

CONTOURS_AN_ELEMENT = 10
LIMIT = 3.0  # deviations: one odd recording must not make a cluster
COMPONENTS = 8
_POLY = NAMES.index("pitch_poly_0")
_SIZES = [NAMES.index(name) for name in ("pitch_std", "pitch_range", "pitch_variation")]
# Powers are nearly collinear; Legendre's polynomials part them into slope, arch and so on.
_LEGENDRE = np.array(
    [np.pad(poly2leg(row), (0, DEGREE))[1 : DEGREE + 1] for row in np.eye(DEGREE + 1)[1:]]
)


@dataclass(frozen=True)
class Dictionary:
    paper: bool
    mean: Floats
    whitening: Floats  # standardises too
    elements: Floats
    profile_mean: Floats
    profile_scale: Floats
    projection: Floats

    def whitened(self, features: Floats) -> Floats:
        return ((features if self.paper else shapes(features)) - self.mean) @ self.whitening

    def activations(self, features: Floats) -> Floats:
        white = self.whitened(features)
        # A linear code sums to the mean contour and no more, so the default keeps likeness alone.
        return (
            white @ self.elements.T
            if self.paper
            else np.maximum(unit(white) @ self.elements.T, 0) ** 2
        )

    def histogram(self, sketch: Sketch) -> Floats:
        activations = self.activations(sketch.features)
        if self.paper:
            total = activations.sum(axis=0)
            return (total - total.mean()) / (total.std() + 1e-12)
        return np.sqrt(np.average(activations, axis=0, weights=sketch.features[:, DURATION]))

    def profile(self, sketch: Sketch) -> Floats:
        return np.r_[self.histogram(sketch), [] if self.paper else traits(sketch)]

    def vectors(self, sketches: Sequence[Sketch]) -> Floats:
        profiles = np.array([self.profile(one) for one in sketches])
        if self.paper:
            return profiles
        return ((profiles - self.profile_mean) / self.profile_scale).clip(
            -LIMIT, LIMIT
        ) @ self.projection


def unit(rows: Floats) -> Floats:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-12)


def shapes(features: Floats) -> Floats:
    """The features of pitch on scales without long tails. Register, place in the recording and
    salience are left out: they tell of the singer's sex, the excerpt and the microphone."""
    length_s = features[:, DURATION : DURATION + 1].astype(float)
    powers = features[:, _POLY + 1 : _POLY + DEGREE + 1] * (length_s / 2) ** np.arange(
        1, DEGREE + 1
    )
    misfit = features[:, [NAMES.index("pitch_poly_residual")]] / np.sqrt(100 * length_s)
    return np.hstack(
        [
            np.sqrt(features[:, 2:3] * np.minimum(features[:, 1:2], 150)),
            np.arcsinh(powers @ _LEGENDRE / 30),
            np.log(length_s),
            np.log(np.hstack([misfit, features[:, _SIZES]]) + np.array([2, 5, 20, 1])),
        ]
    )


def traits(sketch: Sketch) -> Floats:
    values = {name: value or 0.0 for name, value in sketch.style.measures.items()}
    vibrato = sketch.style.vibrato
    return np.array(
        [
            np.sqrt(vibrato.coverage),
            np.sqrt(vibrato.coverage) * np.log((vibrato.rate_hz or USUAL_HZ) / USUAL_HZ) * 4,
            np.sqrt(values["ornaments_per_s"]),
            np.sqrt(values["slides_per_s"]),
            np.log(values["notes_per_s"] + 0.2),
            np.log(values["range_semitones"] + 2),
            values["stability"],
        ]
    )


def spherical_k_means(points: Floats, count: int, rng: Generator, rounds: int = 30) -> Floats:
    """Unit vectors, each the direction of the points whose cosine with it is greatest."""
    from scipy.sparse import csr_array

    points = unit(points).astype(np.float32)
    elements, order = points[rng.choice(len(points), count, replace=False)], np.arange(len(points))
    for _ in range(rounds):
        nearest = (points @ elements.T).argmax(axis=1)
        members = csr_array(
            (np.ones(len(points), np.float32), (nearest, order)), (count, len(points))
        )
        elements = unit(members @ points + 1e-3 * elements)  # one that draws no point stays
    return elements.astype(float)


def _axes(centred: Floats) -> tuple[Floats, Floats]:
    """Principal variances and axes, greatest first, each with a fixed sign."""
    variances, axes = (one[..., ::-1] for one in np.linalg.eigh(centred.T @ centred / len(centred)))
    return variances, axes * np.sign(axes[abs(axes).argmax(axis=0), np.arange(len(axes))])


def learn_dictionary(sketches: Sequence[Sketch], method: StyleMethod) -> Dictionary:
    features = np.concatenate([one.features for one in sketches]).astype(float)
    rows = features if method.paper else shapes(features)
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 1e-6
    variances, axes = _axes((rows - mean) / scale)
    kept = np.maximum(
        variances > 1e-6, np.arange(len(variances)) == 0
    )  # offset is onset plus duration
    whitening = (
        axes[:, kept]
        / np.sqrt(abs(variances[kept]) + (1e-12 if method.paper else 0.2))
        / scale[:, None]
    )
    count = min(method.elements, max(len(rows) // CONTOURS_AN_ELEMENT, min(len(rows), 4)))
    elements = spherical_k_means(
        (rows - mean) @ whitening, count, np.random.default_rng(method.seed)
    )
    dictionary = Dictionary(method.paper, mean, whitening, elements, *np.zeros((3, 0)))
    if method.paper:
        return dictionary
    profiles = np.array([dictionary.profile(one) for one in sketches])
    mean, scale = profiles.mean(axis=0), profiles.std(axis=0)
    scale[:count] = np.sqrt(np.mean(scale[:count] ** 2))
    scale = np.hypot(scale, 0.02)  # a difference that nobody could hear is not blown up
    # The histogram as a whole weighs as much as the measures.
    weights = np.r_[
        np.full(count, count**-0.5), np.full(len(mean) - count, (len(mean) - count) ** -0.5)
    ]
    axes = _axes(((profiles - mean) / scale).clip(-LIMIT, LIMIT) * weights)[1][:, :COMPONENTS]
    return replace(
        dictionary, profile_mean=mean, profile_scale=scale, projection=weights[:, None] * axes
    )
