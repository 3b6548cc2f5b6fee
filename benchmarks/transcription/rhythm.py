"""Values and bar lines of melodies in many idioms, and of folk tunes played synthetically.

python -m benchmarks.transcription.rhythm idioms [validation]
python -m benchmarks.transcription.rhythm folk [train]
"""

from __future__ import annotations

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.random import Generator

from benchmarks import data
from benchmarks.tables import method_name, print_rows
from benchmarks.transcription.folk_tunes import folk_tunes
from benchmarks.transcription.melody_sets import Melody, melodies
from benchmarks.transcription.score_measure import agreement
from benchmarks.transcription.written import line_of, through_musescore
from melograph.loading.soundless import from_notes
from melograph.model.performance import Notes
from melograph.model.rhythm import FREE, Meter
from melograph.model.settings import METHODS, Settings
from melograph.model.transcription import Transcription
from melograph.model.units import Floats

IDIOMS = {
    "pop909": "Chinese pop (POP909)\\*",
    "symbtr": "makam (SymbTr)\\*",
    "lieder": "art songs (OpenScore)\\*",
    "asap": "piano melodies (ASAP)",
    "paganini": "violin caprices",
    "makam-aligned": "makam singers' notes",
    "makam-acapella": "makam singers, from the sound†",
}
SAMPLE, IMPORTED = 60, 10  # melodies of a collection; those that also go through MuseScore
OPENING = 70  # notes of a melody that is played synthetically
BANDS = (0.5, 0.7, 0.9)


def play(rng: Generator, written: Floats, jitter_s: float, drift: float) -> tuple[Notes, float]:
    """From rows of onset, length and pitch: the notes, and quarters a minute. The tempo swings by
    `drift` either way."""
    onset_q, length_q, midi = written.T
    usual_q = np.median(np.diff(onset_q))
    quarter_s = np.clip(rng.uniform(0.17, 0.45) / usual_q, 0.33, 1.0)
    grid_q = np.linspace(0, onset_q[-1] + length_q[-1], 2000)
    swing = 1 + drift * np.sin(2 * np.pi * (grid_q / rng.uniform(24, 96) + rng.random()))
    grid_s = 1 + np.r_[0, np.cumsum(np.diff(grid_q) * quarter_s * swing[:-1])]
    onset_s = np.sort(np.interp(onset_q, grid_q, grid_s) + rng.normal(0, jitter_s, len(onset_q)))
    offset_s = np.interp(onset_q + 0.9 * length_q, grid_q, grid_s)
    offset_s = np.minimum(np.maximum(offset_s, onset_s + 0.03), np.append(onset_s[1:], np.inf))
    return Notes._of(np.c_[onset_s, offset_s, midi]), 60 / quarter_s


def measure(split: str = "test", method: str = "default") -> dict[str, float]:
    rng, settings, tunes = np.random.default_rng(1), Settings(method=method), folk_tunes(split)
    right, meters, downbeats, barred, free, errors_bpm = [], [], [], [], [], []
    for tune in (tunes[index] for index in rng.permutation(len(tunes))[:200]):
        written, rows = np.diff(tune.onset_q), np.c_[tune.onset_q, tune.duration_q, tune.midi]
        rhythm = from_notes(play(rng, rows, 0.025, 0.08)[0], "notes", settings).rhythm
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
        notes, quarters_per_minute = play(rng, rows, 0, 0)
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


def _performances(name: str, split: str) -> list[tuple[Melody, Transcription]]:
    """A fixed sample of a collection, each as it is written and as we write its performance."""
    rng, every, found = np.random.default_rng(0), melodies(name, split), []
    for melody in (every[index] for index in rng.permutation(len(every))[:SAMPLE]):
        if melody.clip:
            music = data.transcribed(data.DATA / "solo-singing/makam" / melody.clip)
        elif melody.performed is not None:
            music = from_notes(Notes._of(melody.performed), "notes", Settings())
        else:
            melody = melody._replace(notes=melody.notes[:OPENING])
            music = from_notes(play(rng, melody.notes, 0.025, 0.06)[0], "notes", Settings())
        found.append((melody, music))
    return found


def idioms(split: str = "test") -> None:
    rows, doubts = [], []
    for name, label in IDIOMS.items():
        if not (pairs := _performances(name, split)):
            continue
        written, pieces = zip(*pairs, strict=True)
        with TemporaryDirectory() as scratch:
            imported = through_musescore(list(pieces[:IMPORTED]), Path(scratch))
            ours = [line_of(music, Path(scratch)) for music in pieces]
        # From the sound, a note must also have the right pitch.
        columns = [2 if written[0].clip else 1, 3]
        found = [
            np.array(
                [
                    agreement(true.line(), line)[:4]
                    for true, line in zip(written, lines, strict=False)
                ]
            )
            for lines in (imported, ours)
        ]
        free = sum(music.meter == FREE for music in pieces)
        rows.append(
            [label, len(pairs), *np.transpose([each.mean(0)[columns] for each in found]).flat, free]
        )
        main = [max(music.sections, key=lambda part: part.end_s - part.start_s) for music in pieces]
        doubts += zip([part.confidence or 0 for part in main], found[1][:, 3], strict=True)
    header = "values: MuseScore's import", "Melograph", "bar lines: MuseScore's import", "Melograph"
    print_rows(["Music", "melodies", *header, "called free"], rows)
    confidence, bar_lines = np.transpose(doubts)
    band = np.searchsorted(BANDS, confidence, "right")
    names = [f"under {BANDS[0]}", *(f"from {least}" for least in BANDS)]
    rows = [
        [name, int(np.sum(band == at)), bar_lines[band == at].mean()]
        for at, name in enumerate(names)
    ]
    print_rows(["Confidence in the metre", "melodies", "bar lines"], rows)


def folk(split: str = "test") -> None:
    found = {name: measure(split, name) for name in METHODS}
    rows = [[what, *(figures[what] for figures in found.values())] for what in found["default"]]
    print_rows(["Measure", *map(method_name, found)], rows)


if __name__ == "__main__":
    {"idioms": idioms, "folk": folk}[sys.argv[1]](*sys.argv[2:])
