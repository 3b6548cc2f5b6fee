"""One pattern in an hour of contour, beside the plain grid: python -m benchmarks.search.speed"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
from numba import njit

from benchmarks.search import quality
from benchmarks.tables import print_rows
from melograph.analysis.search.context_dtw import DURATION, INTERVAL, Grid
from melograph.analysis.search.matches import find_matches
from melograph.analysis.search.pattern import Pattern
from melograph.loading.soundless import from_notes
from melograph.model.performance import Contour, Notes
from melograph.model.settings import Settings
from melograph.model.units import HOP_S, Floats


@njit
def plain_grid(midi: Floats, intervals: Floats, wanted: Floats) -> Floats:
    """Every node from every predecessor, as far back as the longest transition reaches."""
    table = np.full((len(intervals) + 1, len(midi)), -np.inf)
    table[0][np.isfinite(midi)] = 0
    for note in range(len(intervals)):
        for frame in range(len(midi)):
            for span in range(1, min(int(wanted.max() * DURATION[1]), frame) + 1):
                miss = abs(midi[frame] - midi[frame - span] - intervals[note])
                pitch = (INTERVAL[1] - miss) / (INTERVAL[1] - INTERVAL[0])
                stray = abs(np.log(span / wanted[note]))
                length = (np.log(DURATION[1]) - stray) / np.log(DURATION[1] / DURATION[0])
                if np.isfinite(miss) and length > 0:
                    score = table[note, frame - span] + min(max(pitch, 0), 1) * min(length, 1)
                    table[note + 1, frame] = max(table[note + 1, frame], score)
    return table


def plain(pattern: Pattern, midi: Floats) -> Floats:
    return plain_grid(midi, np.diff(pattern.midi), Grid(pattern).wanted)


def main() -> None:
    clips = [quality.heard(path) for path in quality.clips("test")] * 3
    starts_s = np.cumsum([0, *(clip.contour.end_s for clip in clips)])
    f0_hz = np.concatenate([clip.contour.f0_hz for clip in clips])
    rows = [
        np.c_[clip.notes.onset_s + at_s, clip.notes.offset_s + at_s, clip.notes.midi]
        for clip, at_s in zip(clips, starts_s, strict=False)
    ]
    notes, contour = Notes._of(np.concatenate(rows)), Contour(f0_hz, np.ones(len(f0_hz)))
    music = from_notes(notes, "solo", Settings(meter="free"), contour=contour)
    systems: dict[str, Callable[[Pattern], object]] = {
        "plain grid, one pass": lambda pattern: plain(pattern, contour.midi),
        "`--method paper`": lambda pattern: find_matches([pattern], music, method="paper"),
        "Melograph": lambda pattern: find_matches([pattern], music),
    }
    first, *patterns = quality.patterns()[::8]
    times_s = []
    for run in systems.values():
        run(first)  # compiles
        started = time.perf_counter()
        for pattern in patterns:
            run(pattern)
        hours = len(patterns) * len(contour) * HOP_S / 3600
        times_s.append((time.perf_counter() - started) / hours)
    print_rows(
        ["Method", "seconds an hour", "times the plain grid"],
        [[name, one, round(times_s[0] / one)] for name, one in zip(systems, times_s, strict=True)],
    )


if __name__ == "__main__":
    main()
