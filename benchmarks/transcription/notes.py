"""Notes of solo singing beside the peers, and speed: python -m benchmarks.transcription.notes"""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

import melograph
from benchmarks import data, peers
from benchmarks.scoring import note_f, rows_of
from benchmarks.tables import print_rows
from melograph.model.units import Floats

SYSTEMS: dict[str, Callable[[Path], Floats]] = {
    "Basic Pitch": peers.basic_pitch_notes,
    "swift-f0's notes": peers.swift_notes,
    "`--method paper`": lambda path: rows_of(
        melograph.load(path, source="solo", method="paper").notes
    ),
    "Melograph": lambda path: rows_of(melograph.load(path).notes),
}


def main() -> None:
    clips = data.files("solo-singing/ssvd/test/*.ogg")
    song = data.files("solo-singing/vocadito/vocadito_1.flac")[0]
    length_s = sum(soundfile.info(path).duration for path in clips)
    speeds, rows = {}, []
    for name, find in SYSTEMS.items():
        sung = find(song)  # also loads the models, before the clock starts
        started = time.perf_counter()
        found = [find(path) for path in clips]
        speeds[name] = length_s / (time.perf_counter() - started)
        ssvd = [
            note_f(data.table(data.beside(path, "notes.csv")), notes)
            for path, notes in zip(clips, found, strict=True)
        ]
        vocadito = [
            note_f(data.table(data.beside(song, f"{who}.notes.csv")), sung) for who in ("A1", "A2")
        ]
        scores = (*np.mean(ssvd, axis=0), *np.mean(vocadito, axis=0))
        rows.append([name, *scores, speeds[name], speeds[name] / speeds["Basic Pitch"]])
    sets = "SSVD", "SSVD, with ends", "vocadito", "vocadito, with ends"
    print_rows(["System", *sets, "times real time", "times Basic Pitch"], rows)


if __name__ == "__main__":
    main()
