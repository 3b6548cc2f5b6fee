"""Rhythm, tempo and key on folk tunes, played synthetically.

python -m benchmarks.transcription.rhythm [train]
"""

from __future__ import annotations

import sys

import numpy as np
from numpy.random import Generator

from benchmarks.tables import method_name, print_rows
from benchmarks.transcription.folk_tunes import Tune, folk_tunes
from melograph.loading.pipeline import from_notes
from melograph.model.performance import Notes
from melograph.model.rhythm import Meter
from melograph.model.settings import METHODS, Settings


def play(rng: Generator, tune: Tune, jitter_s: float, drift: float) -> tuple[Notes, float]:
    """The notes, and quarters a minute. The tempo swings by `drift` either way."""
    onset_q = np.array(tune.onset_q)
    usual_q = np.median(np.diff(onset_q))
    quarter_s = np.clip(rng.uniform(0.17, 0.45) / usual_q, 0.33, 1.0)
    grid_q = np.linspace(0, onset_q[-1] + tune.duration_q[-1], 2000)
    swing = 1 + drift * np.sin(2 * np.pi * (grid_q / rng.uniform(24, 96) + rng.random()))
    grid_s = 1 + np.r_[0, np.cumsum(np.diff(grid_q) * quarter_s * swing[:-1])]
    onset_s = np.sort(np.interp(onset_q, grid_q, grid_s) + rng.normal(0, jitter_s, len(onset_q)))
    offset_s = np.interp(onset_q + 0.9 * np.array(tune.duration_q), grid_q, grid_s)
    offset_s = np.minimum(np.maximum(offset_s, onset_s + 0.03), np.append(onset_s[1:], np.inf))
    return Notes._of(np.c_[onset_s, offset_s, tune.midi]), 60 / quarter_s


def measure(split: str = "test", method: str = "default") -> dict[str, float]:
    rng, settings, tunes = np.random.default_rng(1), Settings(method=method), folk_tunes(split)
    right, meters, downbeats, barred, free, errors_bpm = [], [], [], [], [], []
    for tune in (tunes[index] for index in rng.permutation(len(tunes))[:200]):
        written = np.diff(tune.onset_q)
        rhythm = from_notes(play(rng, tune, 0.025, 0.08)[0], "notes", settings).rhythm
        right.append(
            max(
                np.isclose(np.diff(rhythm.onset_q) * factor, written).mean()
                for factor in (0.5, 1, 2)
            )
        )
        meter = Meter.parse(tune.meter)
        free.append(rhythm.meter is None)
        meters.append(
            rhythm.meter is not None
            and rhythm.meter.compound == meter.compound
            and (rhythm.meter.beats == 3) == (meter.beats == 3)
        )
        if rhythm.meter:
            on_downbeat = np.isclose(np.array(tune.onset_q) % float(meter.bar_q), 0)
            downbeats.append(
                np.isclose(rhythm.onset_q[on_downbeat] % float(rhythm.meter.beat_q), 0).mean()
            )
            first_beat = np.isclose(rhythm.onset_q % float(rhythm.meter.bar_q), 0)
            barred.append(np.mean(on_downbeat[first_beat]) if first_beat.any() else 0)
        notes, quarters_per_minute = play(rng, tune, 0, 0)
        exact = from_notes(notes, "notes", settings).rhythm
        found = (
            exact.tempo_bpm * float(exact.meter.beat_q) if exact.meter and exact.tempo_bpm else 0
        )
        errors_bpm.append(min(abs(found * factor - quarters_per_minute) for factor in (0.5, 1, 2)))
    return {
        "melodies": len(right),
        "inter-onset values right": float(np.mean(right)),
        "kind of metre right": float(np.mean(meters)),
        "downbeats written on a beat": float(np.mean(downbeats)),
        "our bar lines that are the tune's": float(np.mean(barred)),
        "called free": float(np.mean(free)),
        "exact timing, tempo within 0.5 bpm": float(np.mean(np.array(errors_bpm) < 0.5)),
        "exact timing, median error in bpm": float(np.median(errors_bpm)),
    }


if __name__ == "__main__":
    found = {name: measure(*sys.argv[1:2] or ["test"], name) for name in METHODS}
    rows = [[what, *(one[what] for one in found.values())] for what in found["default"]]
    print_rows(["Measure", *map(method_name, found)], rows)
