"""Each fast kernel beside a plain twin."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.signal import find_peaks

from melograph.hearing.chords import piano_roll
from melograph.hearing.notes import slurs
from melograph.hearing.paper.hysteresis import trimmed_mean
from melograph.hearing.pitch import contour_tracking as tracking
from melograph.hearing.pitch import salience, yin
from melograph.hearing.pitch.melody import best_path
from melograph.hearing.pitch.peaks import peaks_of
from melograph.model.machine.loops import median
from melograph.render.oscillator import harmonic_tone
from melograph.writing.paper.beat_search import search
from melograph.writing.paper.rhythm_prior import MEMORY, TICKS, rhythm_prior


def test_yin_difference():
    frames = np.random.default_rng(0).normal(size=(3, yin.WINDOW + 50))
    plain = [
        [sum((frame[: yin.WINDOW] - frame[lag : lag + yin.WINDOW]) ** 2) for lag in range(50)]
        for frame in frames
    ]
    assert yin.difference(frames, 50) == pytest.approx(np.array(plain), abs=1e-8)


def test_trimmed_mean():
    assert trimmed_mean([0, 60, 61, 62, 99], 0.2) == 61
    assert trimmed_mean([60], 0.45) == 60


@pytest.mark.parametrize("seed", range(6))
def test_staircase(seed):
    rng = np.random.default_rng(seed)
    midi = np.repeat(rng.integers(60, 65, 3), 3) + rng.normal(0, 0.3, 9)
    cost, levels = rng.uniform(0.5, 3, 9), np.unique(np.rint(midi * 4)) / 4

    def total(cuts):
        steps = (midi[first:stop, None] for first, stop in pairwise([0, *cuts, 9]))
        fits = (np.minimum(abs(step - levels), slurs.FARTHEST).sum(axis=0).min() for step in steps)
        return sum(fits) + cost[list(cuts)].sum()

    best = min(total(cuts) for count in range(9) for cuts in combinations(range(1, 9), count))
    assert total(slurs.pitch_changes(midi, cost)) == pytest.approx(best)


@pytest.mark.parametrize("onset_s", [[0, 0.51, 0.74], [0, 0.36, 0.5], [0, 0.26, 0.99]])
def test_beat_search(onset_s):
    """Every reading of three notes, each through a textbook Kalman filter."""
    opening, prior = rhythm_prior(2, False)
    jitter, tempo_drift, phase_drift = looseness = (0.02, 0.01, 0.01)

    def density(start, moves):
        total, tick, before = opening[start], start, MEMORY[TICKS]
        state, spread = np.array([0, 0.5]), np.diag([jitter**2, (0.07 * 0.5) ** 2])
        for move, heard_s in zip(moves, onset_s[1:], strict=True):
            span = move / TICKS
            step = np.array([[1, span], [0, 1]])
            drift = np.diag([phase_drift**2, tempo_drift**2]) * state[1] ** 2 * span
            state, spread = step @ state, step @ spread @ step.T + drift
            miss, variance = heard_s - state[0], spread[0, 0] + jitter**2
            total += prior[tick, before, move] - 0.5 * miss**2 / variance
            total += np.log(0.99 / np.sqrt(2 * np.pi * variance))
            gain = spread[0] / variance
            state, spread = state + gain * miss, spread - np.outer(gain, spread[0])
            tick, before = (tick + move) % len(opening), MEMORY[move]
        return total

    readings = product(np.flatnonzero(opening > -9), product(range(1, 42), repeat=2))
    start, moves = max(readings, key=lambda reading: density(*reading))
    found, ticks = search(
        np.array(onset_s, float), np.zeros(3), opening, prior,
        np.array([0.5]), np.zeros(1), looseness, 0.0, 160,
    )  # fmt: skip
    assert ticks.tolist() == np.cumsum([start, *moves]).tolist()
    assert found == pytest.approx(density(start, moves))


def test_harmonic_tone():
    f0_hz, gains = np.array([200.0, 220, 180]), np.random.default_rng(0).random((3, 4))
    frame = np.arange(100) / 50
    phase = 2 * np.pi * np.cumsum(np.interp(frame, range(3), f0_hz)) / 8000
    plain = sum(np.interp(frame, range(3), gains[:, n]) * np.sin((n + 1) * phase) for n in range(4))
    assert harmonic_tone(f0_hz, gains, 50, 8000, np.zeros(1)) == pytest.approx(plain, abs=1e-5)


def test_harmonic_salience():
    """Equation 1, for peaks that lie on bins of the spectrum."""
    spectrum, peaks = np.zeros((1, 1025), np.float32), {28: 1.0, 56: 0.5, 75: 0.7, 300: 0.001}
    spectrum[0, list(peaks)] = list(peaks.values())
    plain = np.zeros(salience.BINS)
    for place, harmonic, (peak, size) in product(range(salience.BINS), range(20), peaks.items()):
        heard = round(120 * np.log2(peak * 16000 / salience.FFT / (harmonic + 1) / 55))
        if abs(heard - place) <= 10 and size > 0.01:
            plain[place] += np.cos((heard - place) / 10 * np.pi / 2) ** 2 * 0.8**harmonic * size
    found = salience.harmonic_salience(spectrum)
    assert found[0] == pytest.approx(plain, abs=1e-5)
    bins, strengths = np.zeros((1, salience.PEAKS), np.int16), np.zeros((1, salience.PEAKS), "f")
    salience._strongest(found, 0, salience.BINS, bins, strengths)
    tops = [at for at in range(1, 599) if found[0, at - 1] < found[0, at] >= found[0, at + 1]]
    assert bins[strengths > 0].tolist() == sorted(tops, key=lambda at: -found[0, at])


@pytest.mark.parametrize("seed", range(4))
def test_following_peaks(seed):
    rng = np.random.default_rng(seed)
    bins = (np.cumsum(rng.integers(-4, 5, (150, 3)), axis=0) + [100, 115, 200]).astype(np.int16)
    state = np.repeat(rng.choice([0, 1, 2, 2, 2], (30, 3)), 5, axis=0).astype(np.int8)
    seeds = rng.permutation(np.argwhere(state == 2))
    strong, weak = ({tuple(peak) for peak in np.argwhere(state == kind)} for kind in (2, 1))

    def walk(peak, step):
        line, bridge = [], []
        while len(bridge) <= tracking.GAP:
            near = [(peak[0] + step, rank) for rank in range(3)]
            near = [at for at in near if at in strong | weak and abs(bins[at] - bins[peak]) <= 10]
            if not near:
                break
            bridge.append(
                peak := min(near, key=lambda at: (at in weak, abs(bins[at] - bins[peak])))
            )
            if peak in strong:
                line, bridge = line + bridge, []
        return line

    plain = []
    for seed_peak in map(tuple, seeds):
        if seed_peak in strong:
            line = [*walk(seed_peak, -1)[::-1], seed_peak, *walk(seed_peak, 1)]
            strong -= set(line)
            plain += [(line[0][0], [rank for _, rank in line])] * (len(line) >= tracking.SHORTEST)
    found = tracking.follow_peaks(bins, state, seeds)
    assert plain
    assert [(first, ranks.tolist()) for first, ranks in found] == plain


@pytest.mark.parametrize("seed", range(4))
def test_best_path(seed):
    evidence = np.random.default_rng(seed).normal(0, 2, (4, 6))

    def total(path):
        return evidence[range(4), path].sum() - np.minimum(0.7 * abs(np.diff(path)), 2).sum()

    assert tuple(best_path(evidence, 0.7, 2.0)) == max(product(range(6), repeat=4), key=total)


@pytest.mark.parametrize("seed", range(4))
def test_tracing_notes(seed):
    rng = np.random.default_rng(seed)
    free = np.pad(np.repeat(rng.random((30, 4)) < 0.4, 6, axis=0), ((0, 0), (1, 1)))
    cells = rng.permutation(np.argwhere(free[:, 1:-1]))
    struck = np.array(sorted(cells[:6].tolist(), reverse=True))
    left, plain = {tuple(cell) for cell in cells}, []

    def reach(frame, key, frames):
        heard = seen = frame
        for later in frames:
            if abs(seen - heard) >= piano_roll.PATIENCE:
                break
            heard, seen = later if (later, key) in left else heard, later
        return heard, seen

    for frame, key in struck.tolist():
        stop = reach(frame, key, range(frame + 1, 179))[0] + 1
        if stop - frame > 3:
            left -= set(product(range(frame, stop), (key - 1, key, key + 1)))
            plain.append([frame, stop, key])
    for frame, key in cells.tolist():
        if (frame, key) in left:
            first, earliest = reach(frame, key, range(frame - 1, 0, -1))
            last, latest = reach(frame, key, range(frame + 1, 179))
            around = set(range(earliest, latest + 1)) - {frame}
            left -= {(frame, key), *product(around, (key - 1, key, key + 1))}
            plain += [[first, last, key]] * (last - first > 3)
    assert piano_roll._trace(free, struck, cells, 3).tolist() == plain


@pytest.mark.parametrize("seed", range(20))
def test_peaks_are_scipys(seed):
    rng = np.random.default_rng(seed)
    curve = rng.random(seed * 15).round(1 + seed % 3).astype(np.float32)
    found = peaks_of(curve, height=0.38, distance=4, prominence=0.3)
    assert found.tolist() == find_peaks(curve, height=0.38, distance=4, prominence=0.3)[0].tolist()
    line = np.cumsum(rng.normal(size=400)).round()
    found = peaks_of(line, prominence=3, reach=10)
    assert found.tolist() == find_peaks(line, prominence=3, wlen=21)[0].tolist()


@pytest.mark.parametrize("count", [1, 2, 7, 8])
def test_median(count):
    values = np.random.default_rng(count).normal(size=count)
    assert median(values) == np.median(values)
