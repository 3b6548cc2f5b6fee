"""Vibrato against annotations, ratings and synthetic tones: python -m benchmarks.styles.vibrato"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.stats import spearmanr

from benchmarks import data
from benchmarks.styles.vibrato_truth import annotated_clips, rated_songs
from benchmarks.tables import method_name, print_rows
from benchmarks.training.melody.effects import unit_level
from benchmarks.training.vibrato_weights import fitted_weights
from benchmarks.transcription.mixtures import heard
from melograph.analysis.styles.lines import Line
from melograph.analysis.styles.portrait import StyleMethod, portray
from melograph.analysis.styles.vibrato import find_vibrato
from melograph.model.units import RATE_HZ, Floats

FOLDS = 5


def frames() -> None:
    clips, hits, total = annotated_clips(), 0, 0
    for fold in range(FOLDS):
        weights = fitted_weights([one for n, one in enumerate(clips) if n % FOLDS != fold])
        for line, voice, truth in clips[fold::FOLDS]:
            on = line.frames[find_vibrato(line, voice, weights).on]
            hits, total = hits + truth[on].sum(), total + len(on) + truth.sum()
    print_rows(["Music", "clips", "F"], [["voices and instruments", len(clips), 2 * hits / total]])


def vowel(f0_hz: float, rate_hz: float, extent_cents: float) -> Floats:
    time_s = np.arange(4 * RATE_HZ) / RATE_HZ
    hz = f0_hz * 2 ** (extent_cents * np.sin(2 * np.pi * rate_hz * time_s) / 1200)
    phase = 2 * np.pi * np.cumsum(hz) / RATE_HZ
    return unit_level(sum(np.sin(n * phase) / n for n in range(1, int(5000 / f0_hz))))


def synthetic() -> None:
    backing = unit_level(data.samples(data.beside(data.mir1k("test")[0], "backing.ogg")))
    rows = []
    for source, level in (("solo", 0), ("accompanied", 0.4)):
        errors = []
        for f0_hz, rate_hz, extent in product((130, 247, 466), (4, 5.3, 6.6, 8), (25, 50, 100)):
            mix = 0.05 * (vowel(f0_hz, rate_hz, extent) + level * np.resize(backing, 4 * RATE_HZ))
            music = heard(f"vibrato-{source}-{f0_hz}-{rate_hz}-{extent}", mix, source=source)
            found = find_vibrato(Line.of(music), True).summary
            errors.append(((found.rate_hz or 0) - rate_hz, (found.extent_cents or 0) / extent - 1))
        rate_error, extent_error = np.abs(errors).max(axis=0)
        rows.append([source, rate_error, f"{extent_error:.0%}"])
    print_rows(["Synthetic tones", "worst error of the rate, Hz", "of the extent"], rows)


def ratings() -> None:
    songs, rows = rated_songs(), []
    for paper, options in ((True, {"source": "accompanied", "method": "paper"}), (False, {})):
        styles = [
            portray(data.transcribed(path, **options), "", StyleMethod(paper=paper)).style
            for path, _ in songs
        ]
        found = {
            "vibrato": [one.vibrato.coverage for one in styles],
            "ornament": [one.measures["ornaments_per_s"] or 0 for one in styles],
        }
        rhos = [
            spearmanr(values, [float(row[f"{name}_rating"]) for _, row in songs])[0]
            for name, values in found.items()
        ]
        rows.append([method_name("paper" if paper else "default"), *rhos])
    print_rows(["Method", "vibrato", "ornament"], rows)


if __name__ == "__main__":
    frames()
    synthetic()
    ratings()
