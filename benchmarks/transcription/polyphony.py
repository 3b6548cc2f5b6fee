"""Polyphonic notes beside Basic Pitch, and the shortest note.

python -m benchmarks.transcription.polyphony
"""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import data, peers
from benchmarks.scoring import note_f, rows_of
from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.readers.audio import open_recording
from melograph.transcriber.polyphony import PUBLISHED, RATE_HZ, Polyphony, hear_chords

ANNOTATION_LAG_S = 0.04  # the reel's notes run this much later than its MP3


def notes_of(path: Path, method: Polyphony) -> Notes:
    with open_recording(path, Settings(), RATE_HZ) as sound:
        return hear_chords(sound, 20, 8000, method)[0]


def main() -> None:
    (reel,) = data.files("irish/transcribed/*.mp3")
    patterns = ("other-sounds/piano.ogg", "flamenco/*", "irish/vancouver/01*")
    print("| Recording | agreement with Basic Pitch | times its speed |\n|---|---|---|")
    peers.basic_pitch_notes(reel), notes_of(reel, PUBLISHED)  # loads the models
    for path in [reel, *(path for pattern in patterns for path in data.files(pattern))]:
        started = time.perf_counter()
        theirs, between = peers.basic_pitch_notes(path), time.perf_counter()
        ours = rows_of(notes_of(path, PUBLISHED))
        ratio = (between - started) / (time.perf_counter() - between)
        print("| {} | {:.3f} / {:.3f} | {:.1f} |".format(path.name, *note_f(theirs, ours), ratio))
    truth = data.table(data.beside(reel, "notes.csv")) - np.array([1, 1, 0]) * ANNOTATION_LAG_S
    print("\n| Shortest note, ms | the reel, all notes | its top line |\n|---|---|---|")
    for shortest_ms in (35, 46, 58, 70, 81, 93, 105, 128):
        notes = notes_of(reel, replace(PUBLISHED, shortest_s=shortest_ms / 1000))
        scores = (note_f(truth.clip(0), rows_of(line))[0] for line in (notes, notes.melody))
        print("| {} | {:.3f} | {:.3f} |".format(shortest_ms, *scores))


if __name__ == "__main__":
    main()
