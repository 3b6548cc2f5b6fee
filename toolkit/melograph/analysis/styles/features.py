"""The 30 features of a contour (Panteli et al. 2017, section 3.2)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from melograph.analysis.styles.lines import SHORTEST, cents_of
from melograph.model.machine.kernels import kernel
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
    rows = np.zeros((len(starts_s), len(NAMES)))
    _features(*end_to_end(contours), starts_s, _templates(), rows)
    return rows


@kernel
def _features(
    cents: Floats, salience: Floats, edges: Ints, starts_s: Floats, templates: Floats, rows: Floats
) -> None:
    for number in range(len(rows)):
        row = rows[number]
        pitch, strength = (
            cents[edges[number] : edges[number + 1]],
            salience[edges[number] : edges[number + 1]],
        )
        residual = _polynomial(pitch, row[6:12])
        row[18] = _norm(residual)
        _take_vibrato(residual, templates, row)
        row[19] = _norm(residual)
        row[20] = _norm(_polynomial(strength, row[12:18]))
        row[21], row[23] = starts_s[number], len(pitch) * HOP_S
        row[22] = row[21] + row[23]
        row[24], row[25], row[26] = _spread(pitch)
        row[27], row[28], row[29] = _spread(strength)


@kernel
def _spread(values: Floats) -> tuple[float, float, float]:
    """The standard deviation, the range, and the total variation a frame."""
    count, total, squares, moved, low, high = len(values), 0.0, 0.0, 0.0, values[0], values[0]
    for value in values:
        total, low, high = total + value, min(low, value), max(high, value)
    for frame in range(count):
        squares += (values[frame] - total / count) ** 2
        moved += abs(values[frame] - values[max(frame - 1, 0)])
    return np.sqrt(squares / count), high - low, moved / count


@kernel
def _norm(values: Floats) -> float:
    squares = 0.0
    for value in values:
        squares += value * value
    return np.sqrt(squares)


@kernel
def _polynomial(values: Floats, coefficients: Floats) -> Floats:
    """Fill in the fit's coefficients, on centred seconds, and return its residual.

    It goes through polynomials that are orthogonal on the frames, so there is nothing to invert.
    """
    count, power_before = len(values), 1.0
    residual, wave, earlier = np.empty(count), np.empty(count), np.zeros(count)
    for frame in range(count):
        residual[frame], wave[frame] = values[frame], 1.0
    terms, terms_before = np.zeros(DEGREE + 2), np.zeros(DEGREE + 2)
    terms[0] = 1
    for _ in range(DEGREE + 1):
        power = shared = 0.0
        for frame in range(count):
            power, shared = power + wave[frame] ** 2, shared + residual[frame] * wave[frame]
        weight, ratio = shared / power, power / power_before
        for frame in range(count):
            residual[frame] -= weight * wave[frame]
            time_s = (frame - (count - 1) / 2) * HOP_S
            wave[frame], earlier[frame] = time_s * wave[frame] - ratio * earlier[frame], wave[frame]
        for term in range(DEGREE, -1, -1):
            coefficients[term] += weight * terms[term]
            raised = (terms[term - 1] if term else 0) - ratio * terms_before[term]
            terms[term], terms_before[term] = raised, terms[term]
        power_before = power
    return residual


@kernel(fastmath=True)
def envelope(values: Floats) -> Floats:
    """The magnitude of the analytic signal, by the circular Hilbert kernel."""
    count = len(values)
    hilbert, quadrature = np.zeros(2 * count), np.zeros(count)
    for lag in range(1, count):
        slope = np.tan(np.pi * lag / (2 * count if count % 2 else count))
        tap = (1 / slope if lag % 2 else -slope) if count % 2 else 2 * (lag % 2) / slope
        hilbert[lag] = hilbert[lag + count] = tap / count
    for source in range(count):
        taps, value = hilbert[count - source : 2 * count - source], values[source]
        for frame in range(count):
            quadrature[frame] += value * taps[frame]
    for frame in range(count):
        quadrature[frame] = np.sqrt(values[frame] ** 2 + quadrature[frame] ** 2)
    return quadrature


@kernel(fastmath=True)
def _take_vibrato(residual: Floats, templates: Floats, row: Floats) -> None:
    """Fill in the first six features, and take the modelled vibrato from the residual."""
    count, amplitude, rates = len(residual), envelope(residual), len(RATES_HZ)
    wave, sums = np.empty(count), np.empty(2 * rates, np.float32)
    sums[:] = 0
    for frame in range(count):
        # A dead straight line leaves only rounding.
        wave[frame] = residual[frame] / max(amplitude[frame], 1e-3)
        value, template = np.float32(wave[frame]), templates[frame]
        for rate in range(len(sums)):
            sums[rate] += value * template[rate]
    best, most = 0, np.float32(-1)
    for rate in range(rates):
        power = sums[rate] * sums[rate] + sums[rates + rate] * sums[rates + rate]
        if power > most:
            best, most = rate, power
    half, phase = 0.5 / (RATES_HZ[best] * HOP_S), np.arctan2(sums[rates + best], sums[best])
    fitted, covered, good = np.empty(count), np.zeros(count), 0
    for frame in range(count):
        fitted[frame] = np.cos(np.pi * frame / half - phase)
    for number in range(int(count / half) + 1):
        first, stop = int(number * half + 0.499), min(int((number + 1) * half + 0.499), count)
        error = 0.0
        for frame in range(first, stop):
            error += abs(wave[frame] - fitted[frame])
        if stop > first and error / (stop - first) <= MOST_ERROR:
            covered[first:stop], good = 1, good + 1
    if good < LEAST_HALF_CYCLES:
        return
    extent = frames = 0.0
    for third in range(3):
        first, stop, within = third * count // 3, (third + 1) * count // 3, 0.0
        for frame in range(first, stop):
            extent, within = extent + amplitude[frame] * covered[frame], within + covered[frame]
        row[3 + third], frames = within / (stop - first), frames + within
    row[0], row[1], row[2] = RATES_HZ[best], extent / frames, frames / count
    for frame in range(count):
        residual[frame] -= row[1] * covered[frame] * fitted[frame]
