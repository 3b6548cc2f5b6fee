"""Written scores against musicians': python -m benchmarks.transcription.written [tune]

Beside them are the same notes put through MuseScore's MIDI import, and the paper's method.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pretty_midi

from benchmarks import data
from benchmarks.tables import print_rows
from benchmarks.transcription.score_measure import Agreement, Line, agreement, read_line
from benchmarks.transcription.written_sets import Scored, scored
from melograph.model.transcription import Transcription
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of


def line_of(music: Transcription, folder: Path) -> Line:
    (path := folder / "ours.musicxml").write_text(musicxml_of(sheet_of(music)), "utf-8")
    return read_line(path)


def through_musescore(pieces: list[Transcription], folder: Path) -> list[Line]:
    """The notes as played, on the performer's tuning. Its import finds the beat and the metre."""
    jobs = []
    for number, music in enumerate(pieces):
        song, part, notes = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(73), music.notes.melody
        keys = np.rint(notes.midi - music.tuning_cents / 100).astype(int).tolist()
        for key, onset_s, offset_s in zip(keys, notes.onset_s, notes.offset_s, strict=True):
            part.notes.append(pretty_midi.Note(90, key, onset_s, offset_s))
        song.instruments.append(part)
        song.write(str(folder / f"{number}.mid"))
        jobs.append({"in": f"{number}.mid", "out": f"{number}.musicxml"})
    (folder / "jobs.json").write_text(json.dumps(jobs))
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)}
    subprocess.run(
        ["musescore3", "-j", "jobs.json"],
        cwd=folder,
        env=environment,
        capture_output=True,
        check=True,
    )
    return [read_line(folder / job["out"]) for job in jobs]


def against(one: Scored, line: Line) -> list[Agreement]:
    return [
        agreement(read_line(score, repeats=one.repeats), line, opening=one.opening)
        for score in one.scores
    ]


def doubts(music: Transcription, right: np.ndarray) -> np.ndarray:
    """The confidence of each note of the top line, beside whether it is right."""
    main = np.flatnonzero(music.rhythm.duration_q > 0)
    main = main[np.lexsort((-music.notes.midi[main], music.rhythm.onset_q[main]))]
    top = main[np.unique(music.rhythm.onset_q[main], return_index=True)[1]]
    return np.c_[music.confidence[top], right] if len(top) == len(right) else np.zeros((0, 2))


def main(half: str) -> None:
    by_notes, by_bars = [], []
    for name, recordings in scored(half).items():
        pieces = [data.transcribed(one.recording) for one in recordings]
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            systems = [
                through_musescore(pieces, folder),
                [
                    line_of(data.transcribed(one.recording, method="paper"), folder)
                    for one in recordings
                ],
                [line_of(music, folder) for music in pieces],
            ]
        found = [list(map(against, recordings, lines)) for lines in systems]
        means = [np.mean([each[:4] for one in system for each in one], axis=0) for system in found]
        notes = np.concatenate(
            [doubts(music, one[0].right) for music, one in zip(pieces, found[-1], strict=True)]
        )
        wrong = 1 - notes[notes[:, 0].argsort(), 1]
        doubted = f"{wrong[: len(wrong) // 5].sum() / wrong.sum():.0%}"
        free = sum(music.meter == "free" for music in pieces)
        by_notes.append([name, len(pieces), *(one[2] for one in means), *means[-1][:2], doubted])
        by_bars.append([name, *(one[3] for one in means), f"{free} of {len(pieces)}"])
    writers = "MuseScore's import", "`--method paper`", "Melograph"
    ours = "its pitches alone", "its values alone", "its errors in the least confident fifth"
    print_rows(["Music", "recordings", *writers, *ours], by_notes)
    print_rows(["Music", *writers, "called free by Melograph"], by_bars)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "test")
