"""The published method: a fixed grid of parts, and greedy matching of unit kernels."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.ndimage import uniform_filter1d

from melograph.analysis.sets.chroma import semitones
from melograph.analysis.sets.pulse import Grid, track_grid
from melograph.analysis.sets.reading import Reading
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.evidence import Evidence

TONES_PER_PART = (12, 16, 24)  # section 4.4
ROUNDS = (1, 2, 3, 4)
FORMS = ("AB", "ABC", "ABCD", "AABB", "AABBCC", "AABBCCDD")  # times `ROUNDS`: the 24 kernels


def match_kernels(evidence: Evidence, forms: Sequence[str] | None) -> list[Reading]:
    grid = max((track_grid(evidence, group) for group in (2, 3)), key=lambda one: one.force.sum())
    beat = 4 if grid.group == 2 else 3
    beats, tones = accented_tones(evidence, grid, beat)
    matrices = {
        count: part_distances(tones, count) for count in TONES_PER_PART if len(tones) >= 2 * count
    }
    if not matrices:
        return []
    count = min(matrices, key=lambda one: _off_diagonal(matrices[one]).mean())  # equation 3
    readings, part = [], 0
    for letters, match in greedy_forms(-matrices[count], forms or FORMS):
        starts = beats[count * (part + np.arange(len(letters)))]
        passes = [(start + np.arange(count * beat)).clip(0, len(grid) - 1) for start in starts]
        sure = np.full(len(letters), max(match, 0))
        readings.append(Reading(grid, count * beat, letters, passes, sure))
        part += len(letters)
    return readings


def accented_tones(evidence: Evidence, grid: Grid, beat: int) -> tuple[Ints, Floats]:
    """The grid's eighths that are beats, and the chroma from each to the next onset."""
    chroma = semitones(evidence.between(grid.edges_s[:-1] + 0.01, grid.edges_s[1:] + 0.01))[0]
    pitched = np.ptp(chroma, axis=1)
    sounding = pitched > 0.4 * np.percentile(pitched, 80)
    playing = np.flatnonzero(sounding & (uniform_filter1d(sounding * 1.0, 8, origin=-4) > 0.7))
    if not len(playing):
        return playing, chroma[:0]
    phase = max(range(0, beat, grid.group), key=lambda one: grid.force[one::beat].sum())
    beats = np.arange(playing[0] + (phase - playing[0]) % beat, playing[-1] + 4 * beat, beat)
    beats = beats[beats < len(grid)]
    return beats, chroma[beats] / (np.linalg.norm(chroma[beats], axis=1, keepdims=True) + 1e-9)


def part_distances(tones: Floats, count: int) -> Floats:
    """Equations 1 and 2."""
    parts = tones[: len(tones) // count * count].reshape(-1, count, 12)
    return np.array([np.linalg.norm(parts - one, axis=2).mean(axis=1) for one in parts])


def _off_diagonal(matrix: Floats) -> Floats:
    return matrix[np.triu_indices(len(matrix), 1)]


def greedy_forms(similarity: Floats, forms: Sequence[str]) -> list[tuple[str, float]]:
    """Each tune's letters and its kernel's match (section 4.6). The match is a correlation, or
    else the largest kernel would always win."""
    singles = [form * rounds for form in forms for rounds in ROUNDS]
    kernels = {}
    for tunes in [*product(singles), *product(singles, singles)]:
        labels = np.array([99 * n + ord(letter) for n, tune in enumerate(tunes) for letter in tune])
        if (ones := _off_diagonal((labels[:, None] == labels) * 1.0)).std():
            kernels[tunes] = (ones - ones.mean()) / ones.std()
    found, part = list[tuple[str, float]](), 0
    while True:
        matches = {}
        for tunes, kernel in kernels.items():
            if (stop := part + sum(map(len, tunes))) <= len(similarity):
                cells = _off_diagonal(similarity[part:stop, part:stop])
                match = kernel @ (cells - cells.mean()) / (cells.std() + 1e-9) / len(cells)
                matches[tunes] = match * len(cells) / (len(cells) + 6)  # few cells fit by chance
        if not matches:
            return found
        tunes = max(matches, key=matches.__getitem__)
        found += [(tune, float(matches[tunes])) for tune in tunes]
        part += sum(map(len, tunes))
