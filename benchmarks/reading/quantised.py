"""Do scores that were saved as MIDI keep their rhythm? python -m benchmarks.reading.quantised

Tunes of Ryan's Mammoth Collection that have triplets are played by abc2midi and by MuseScore, and
read back. Say `tune` for those that may guide a choice.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from music21 import common

import melograph
from benchmarks import data
from benchmarks.tables import print_rows
from melograph.model.transcription import Transcription
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of

TUNES = 25
# What a player spells out in notes of its own, which the score does not have.
ORNAMENTS = re.compile(r"\{[^}]*\}|\"[^\"]*\"|![^!\n]*!|[~TMH]|(?m:^R:.*\n)")


def tunes(half: str, folder: Path) -> list[Path]:
    found = []
    for path in sorted((common.getCorpusFilePath() / "ryansMammoth").glob("*.abc")):
        head, key, body = re.split(r"(?m)(^K:.*\n)", path.read_text("latin-1"), maxsplit=1)
        if "(3" in body:
            found.append(
                (path.name, re.sub(r"(?m)^R:.*\n", "", head) + key + ORNAMENTS.sub("", body))
            )
    chosen = found[half == "test" :: 2][:: len(found) // (2 * TUNES)][:TUNES]
    for name, text in chosen:
        (folder / name).write_text(text, "utf-8")
    return [folder / name for name, _ in chosen]


def play(paths: list[Path], scores: list[Transcription], folder: Path) -> None:
    jobs = []
    for path, score in zip(paths, scores, strict=True):
        command = ["abc2midi", str(path), "-o", str(path.with_suffix(".abc2midi.mid"))]
        subprocess.run(command, capture_output=True, check=True)
        if not (played := path.with_suffix(".MuseScore.mid")).exists():
            path.with_suffix(".musicxml").write_text(musicxml_of(sheet_of(score)), "utf-8")
            jobs.append({"in": str(path.with_suffix(".musicxml")), "out": str(played)})
    if jobs:
        (folder / "jobs.json").write_text(json.dumps(jobs))
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)}
        command = ["musescore3", "-j", "jobs.json"]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)


def kept(score: Transcription, read: Transcription) -> list[float]:
    """The metre; the first downbeat; and the share of notes with their place and value, as far as
    the two agree on the order of the repeats."""
    count = min(len(score.notes), len(read.notes))
    count = int(np.argmax(np.append(score.notes.midi[:count] != read.notes.midi[:count], True)))
    ours, theirs = read.rhythm, score.rhythm
    same = abs(ours.duration_q[:count] - theirs.duration_q[:count]) < 1e-4
    same[:-1] &= abs(np.diff(ours.onset_q[:count] - theirs.onset_q[:count])) < 1e-4
    return [score.meter == read.meter, abs(ours.onset_q[0] - theirs.onset_q[0]) < 1e-4, same.mean()]


def main(half: str) -> None:
    (folder := data.SCRATCH / "quantised").mkdir(parents=True, exist_ok=True)
    paths = tunes(half, folder)
    scores = [melograph.load(path) for path in paths]
    play(paths, scores, folder)
    rows = []
    for player in ("abc2midi", "MuseScore"):
        read = [melograph.load(path.with_suffix(f".{player}.mid")) for path in paths]
        meters, upbeats, values = np.transpose(list(map(kept, scores, read)))
        rows.append(
            [player, len(paths), int(meters.sum()), int(upbeats.sum()), f"{values.mean():.1%}"]
        )
    print_rows(["Saved by", "tunes", "metre kept", "upbeat kept", "values kept"], rows)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "test")
