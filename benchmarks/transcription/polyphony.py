"""Polyphonic notes beside Basic Pitch.

python -m benchmarks.transcription.polyphony
"""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

from benchmarks import data, peers
from benchmarks.scoring import note_f, rows_of
from benchmarks.transcription import instruments
from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.readers.audio import open_recording
from melograph.transcriber.chords.polyphony import (
    DEFAULT,
    PUBLISHED,
    RATE_HZ,
    Polyphony,
    hear_chords,
)


def notes_of(path: Path, method: Polyphony) -> Notes:
    with open_recording(path, Settings(), RATE_HZ) as sound:
        return hear_chords(sound, 20, 8000, method)[0]


def main() -> None:
    reel, truth = instruments.reel()
    patterns = ("other-sounds/piano.ogg", "flamenco/*", "irish/vancouver/01*")
    print("| Recording | agreement with Basic Pitch | times its speed |\n|---|---|---|")
    peers.basic_pitch_notes(reel), notes_of(reel, PUBLISHED)  # loads the models
    for path in [reel, *(path for pattern in patterns for path in data.files(pattern))]:
        started = time.perf_counter()
        theirs, between = peers.basic_pitch_notes(path), time.perf_counter()
        ours = rows_of(notes_of(path, PUBLISHED))
        ratio = (between - started) / (time.perf_counter() - between)
        print("| {} | {:.3f} / {:.3f} | {:.1f} |".format(path.name, *note_f(theirs, ours), ratio))
    print("\n| The reel | all notes | its top line |\n|---|---|---|")
    unsifted = replace(DEFAULT, sifted=False)
    for name, method in (
        ("published", PUBLISHED),
        ("shorter notes", unsifted),
        ("sifted", DEFAULT),
    ):
        notes = notes_of(reel, method)
        scores = (note_f(truth, rows_of(line))[0] for line in (notes, notes.melody))
        print("| {} | {:.3f} | {:.3f} |".format(name, *scores))


if __name__ == "__main__":
    main()
