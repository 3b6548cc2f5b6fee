"""The 30 features of a contour (Panteli et al. 2017, section 3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numba import njit

from melograph.analysis.styles.lines import SHORTEST, cents_of
from melograph.model.performance import Contour
from melograph.model.units import HOP_S, Floats, Ints

DEGREE = 5
RATES_HZ = np.arange(30, 301) / 10
MOST_ERROR, LEAST_HALF_CYCLES = 0.25, 4
LONGEST = 1500  # frames; the paper's longest contour has 11.8 s
NAMES = (
    *("vibrato_rate_hz", "vibrato_extent_cents", "vibrato_coverage"),
    *(f"vibrato_coverage_{third}" for third in ("beginning", "middle", "end")),
    *(f"{kind}_poly_{power}" for kind in ("pitch", "salience") for power in range(DEGREE + 1)),
    *("pitch_poly_residual", "pitch_model_residual", "salience_poly_residual"),
    *("onset_s", "offset_s", "duration_s"),
    *(f"{kind}_{what}" for kind in ("pitch", "salience") for what in ("std", "range", "variation")),
)


def describable(contours: Sequence[Contour]) -> list[Contour]:
    """Without scraps, and with a drone cut into lengths that one polynomial can follow."""
    kept = []
    for one in contours:
        if len(one) <= LONGEST:
            kept += [one] * (len(one) >= SHORTEST)
        else:
            edges_s = np.linspace(one.start_s, one.end_s, len(one) // LONGEST + 2).tolist()
            kept += map(one.between, edges_s[:-1], edges_s[1:])
    return kept


def end_to_end(contours: Sequence[Contour]) -> tuple[Floats, Floats, Ints]:
    """All cents and saliences, and the edges between the contours."""
    f0_hz = np.concatenate([np.ones(0), *(one.f0_hz for one in contours)])
    salience = np.concatenate([np.ones(0), *(one.salience for one in contours)])
    return cents_of(f0_hz), np.nan_to_num(salience), np.cumsum([0, *map(len, contours)])


@cache
def _templates() -> Floats:
    angles = 2 * np.pi * HOP_S * np.outer(np.arange(LONGEST), RATES_HZ)
    return np.hstack([np.cos(angles), np.sin(angles)]).astype(np.float32)


def contour_features(contours: Sequence[Contour]) -> Floats:
    """A row for each `describable` contour, in the order of `NAMES`."""
    starts_s = np.array([one.start_s for one in contours], dtype=float)
    return _features(*end_to_end(contours), starts_s, _templates())


@njit(cache=True, nogil=True)
def _features(
    cents: Floats, salience: Floats, edges: Ints, starts_s: Floats, templates: Floats
) -> Floats:
    rows = np.zeros((len(starts_s), 30))
    for number, row in enumerate(rows):
        pitch, strength = (
            cents[edges[number] : edges[number + 1]],
            salience[edges[number] : edges[number + 1]],
        )
        residual = _polynomial(pitch, row[6:12])
        row[18], row[19] = _norm(residual), _norm(residual - _vibrato(residual, templates, row))
        row[20] = _norm(_polynomial(strength, row[12:18]))
        row[21], row[23] = starts_s[number], len(pitch) * HOP_S
        row[22] = row[21] + row[23]
        for place, values in ((24, pitch), (27, strength)):
            row[place], row[place + 1] = values.std(), values.max() - values.min()
            row[place + 2] = np.abs(values[1:] - values[:-1]).sum() / len(values)
    return rows


@njit(cache=True, nogil=True)
def _norm(values: Floats) -> float:
    return np.sqrt((values * values).sum())


@njit(cache=True, nogil=True)
def _polynomial(values: Floats, coefficients: Floats) -> Floats:
    """Fill in the fit's coefficients, on centred seconds, and return its residual.

    It goes through polynomials that are orthogonal on the frames, so there is nothing to invert.
    """
    count, residual = len(values), values.copy()
    time_s = (np.arange(count) - (count - 1) / 2) * HOP_S
    wave, earlier, power_before = np.ones(count), np.zeros(count), 1.0
    terms, terms_before = np.zeros(DEGREE + 2), np.zeros(DEGREE + 2)
    terms[0] = 1
    for _ in range(DEGREE + 1):
        power = (wave * wave).sum()
        weight, ratio = (residual * wave).sum() / power, power / power_before
        for frame in range(count):
            residual[frame] -= weight * wave[frame]
            wave[frame], earlier[frame] = (
                time_s[frame] * wave[frame] - ratio * earlier[frame],
                wave[frame],
            )
        for term in range(DEGREE, -1, -1):
            coefficients[term] += weight * terms[term]
            raised = (terms[term - 1] if term else 0) - ratio * terms_before[term]
            terms[term], terms_before[term] = raised, terms[term]
        power_before = power
    return residual


@njit(cache=True, nogil=True, fastmath=True)
def envelope(values: Floats) -> Floats:
    """The magnitude of the analytic signal, by the circular Hilbert kernel."""
    count = len(values)
    kernel, quadrature = np.zeros(2 * count), np.zeros(count)
    for lag in range(1, count):
        slope = np.tan(np.pi * lag / (2 * count if count % 2 else count))
        tap = (1 / slope if lag % 2 else -slope) if count % 2 else 2 * (lag % 2) / slope
        kernel[lag] = kernel[lag + count] = tap / count
    for source in range(count):
        taps, value = kernel[count - source : 2 * count - source], values[source]
        for frame in range(count):
            quadrature[frame] += value * taps[frame]
    return np.sqrt(values * values + quadrature * quadrature)


@njit(cache=True, nogil=True, fastmath=True)
def _vibrato(residual: Floats, templates: Floats, row: Floats) -> Floats:
    """Fill in the first six features, and return the modelled vibrato."""
    count, amplitude = len(residual), envelope(residual)
    wave = residual / np.maximum(amplitude, 1e-3)  # a dead straight line leaves only rounding
    sums = np.zeros(templates.shape[1], dtype=np.float32)
    for frame in range(count):
        value, template = np.float32(wave[frame]), templates[frame]
        for rate in range(len(sums)):
            sums[rate] += value * template[rate]
    cosines, sines = sums[: len(RATES_HZ)], sums[len(RATES_HZ) :]
    best = (cosines * cosines + sines * sines).argmax()
    half = 0.5 / (RATES_HZ[best] * HOP_S)
    fitted = np.cos(np.pi * np.arange(count) / half - np.arctan2(sines[best], cosines[best]))
    error, covered, good = np.abs(wave - fitted), np.zeros(count), 0
    for number in range(int(count / half) + 1):
        first, stop = int(number * half + 0.499), min(int((number + 1) * half + 0.499), count)
        if stop > first and error[first:stop].mean() <= MOST_ERROR:
            covered[first:stop], good = 1, good + 1
    if good < LEAST_HALF_CYCLES:
        return np.zeros(count)
    row[0], row[1], row[2] = (
        RATES_HZ[best],
        (amplitude * covered).sum() / covered.sum(),
        covered.mean(),
    )
    for third in range(3):
        row[3 + third] = covered[third * count // 3 : (third + 1) * count // 3].mean()
    return row[1] * covered * fitted
