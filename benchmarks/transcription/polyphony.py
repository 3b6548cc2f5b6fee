"""Polyphonic notes beside Basic Pitch.

python -m benchmarks.transcription.polyphony
"""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

from benchmarks import data, peers
from benchmarks.scoring import note_f, rows_of
from benchmarks.tables import print_rows
from benchmarks.transcription import instruments
from melograph.hearing.chords.polyphony import (
    DEFAULT,
    PUBLISHED,
    RATE_HZ,
    Polyphony,
    hear_chords,
)
from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.readers.audio import open_recording

RECORDINGS = {
    "five piano notes": "other-sounds/piano.ogg",
    "flamenco": "flamenco/*",
    "a Vancouver session": "irish/vancouver/01*",
}


def notes_of(path: Path, method: Polyphony) -> Notes:
    with open_recording(path, Settings(), RATE_HZ) as sound:
        return hear_chords(sound, 20, 8000, method)[0]


def main() -> None:
    reel, truth = instruments.reel()
    paths = {"the reel": reel}
    for name, pattern in RECORDINGS.items():
        own = data.files(pattern)
        paths |= {name + f" {n}" * (len(own) > 1): path for n, path in enumerate(own, 1)}
    peers.basic_pitch_notes(reel), notes_of(reel, PUBLISHED)  # loads the models
    rows = []
    for name, path in paths.items():
        started = time.perf_counter()
        theirs, between = peers.basic_pitch_notes(path), time.perf_counter()
        ours = rows_of(notes_of(path, PUBLISHED))
        ratio = (between - started) / (time.perf_counter() - between)
        rows.append([name, *(f"{one:.1%}" for one in note_f(theirs, ours)), ratio])
    print_rows(["Recording", "agreement", "with ends", "times its speed"], rows)
    methods = {
        "as published": PUBLISHED,
        "with shorter notes": replace(DEFAULT, sifted=False),
        "and sifted: the default": DEFAULT,
    }
    rows = []
    for name, method in methods.items():
        notes = notes_of(reel, method)
        rows.append([name, *(note_f(truth, rows_of(line))[0] for line in (notes, notes.melody))])
    print_rows(["Method", "all notes", "their top line"], rows)


if __name__ == "__main__":
    main()
