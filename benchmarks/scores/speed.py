"""What a score adds to a transcription's time, and what an hour against 5,000 notes takes."""

from __future__ import annotations

import resource
import subprocess
import sys
import time

import numpy as np

import melograph
from benchmarks import data
from benchmarks.scores import recordings
from benchmarks.scores.cases import sheet_of_rows
from benchmarks.tables import print_rows
from benchmarks.training.melodies import random_melody
from melograph.model.performance import Contour, Notes
from melograph.model.units import HOP_S
from melograph.notation.musicxml import musicxml_of

SCORE_NOTES, HOUR_S, CLIPS = 5000, 3600, 6
HOUR = """
import sys, melograph
music = melograph.load(sys.argv[1], score=sys.argv[2] or None)
print(len(music.notes) - music.score_note.count(None))
"""


def hour() -> tuple[str, str, int]:
    """A synthetic pitch track with vibrato, that goes through its score as often as fits."""
    rng, folder = np.random.default_rng(0), data.SCRATCH / "scores"
    folder.mkdir(parents=True, exist_ok=True)
    tune = random_melody(rng, HOUR_S, 60, pulse_s=0.3)[:SCORE_NOTES]
    length_q = np.rint(np.diff(tune[:, 0], append=tune[-1, 1]) / 0.15).clip(1) / 2
    sheet = sheet_of_rows(np.c_[np.cumsum(length_q) - length_q, length_q, tune[:, 2]])
    (score := folder / "hour.musicxml").write_text(musicxml_of(sheet), "utf-8")
    turn_s = tune[-1, 1] + 2
    sung = np.concatenate([np.add(tune, (turn * turn_s, turn * turn_s, -3)) for turn in range(3)])
    notes = Notes._of(sung[sung[:, 1] < HOUR_S] - (0, 4 * HOP_S, 0))
    line = Contour._of_notes(notes, 0, HOUR_S)
    f0_hz = np.nan_to_num(line.f0_hz) * 2 ** (0.2 * np.sin(35 * line.time_s) / 12)
    np.savetxt(track := folder / "hour.csv", np.c_[line.time_s, f0_hz], "%.2f", ",")
    return str(track), str(score), len(notes)


def main() -> None:
    paths, seconds = recordings.pjs("test")[: CLIPS + 1], np.zeros((CLIPS + 1, 2))
    for row, path in zip(seconds, paths, strict=True):
        for column, score in enumerate((None, data.beside(path, "score.musicxml"))):
            began = time.process_time()
            melograph.load(path, score=score)
            row[column] = time.process_time() - began
    rows = [[f"{CLIPS} songs of PJS", *seconds[1:].sum(axis=0), None, None]]  # the first imports
    track, score, notes = hour()
    spent = []
    for given in (score, ""):  # the peak of memory is that of all children so far
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        found = subprocess.check_output([sys.executable, "-c", HOUR, track, given], text=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent.append((sum(after[:2]) - sum(before[:2]), after.ru_maxrss // 1024, int(found)))
    name = f"an hour's synthetic pitch track, {SCORE_NOTES:,} score notes"
    rows.append([name, spent[1][0], *spent[0][:2], spent[0][2] / notes])
    print_rows(["", "CPU s without", "CPU s with", "MB with", "Notes found"], rows)


if __name__ == "__main__":
    main()
