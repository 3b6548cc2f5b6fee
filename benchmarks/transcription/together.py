"""Quartets and sessions, beside the peers: python -m benchmarks.transcription.together"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import soundfile

from benchmarks import data, peers
from benchmarks.scoring import note_f, rows_of
from benchmarks.tables import print_rows, print_table
from benchmarks.transcription import instruments
from melograph.hearing.pitch.unison import HIGHEST, LOWEST
from melograph.model.performance import Notes
from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.notation.engrave import sheet_of

CHORALE_ONSET_S = 0.1


def mixed(number: int) -> Path:
    path = data.SCRATCH / "quartets" / f"{number:02}.wav"
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = sum(data.samples(part, 44100) for part in instruments.quartet(number))
    soundfile.write(path, samples, 44100, "FLOAT")
    return path


def top_line(rows: Floats) -> Floats:
    return rows_of(Notes._of(rows)._with_top_line().melody)


def plain_share(music: Transcription) -> float:
    """Of the score's notes and chords, the share that are one note within a fiddle's compass."""
    events = [event for bar in sheet_of(music).bars for event in bar.events if event.heads]
    return np.mean(
        [
            len(one.heads) == 1 and not one.voice and LOWEST <= one.heads[0].midi <= HIGHEST
            for one in events
        ]
    )


def main() -> None:
    rows: dict[str, dict[str, float]] = {}
    for number in instruments.TEST_CHORALES:
        path, parts = mixed(number), [*map(instruments.notes_of, instruments.quartet(number))]
        theirs = peers.basic_pitch_notes(path)
        line, chords = (
            rows_of(data.transcribed(path, source=source, meter="free").notes)
            for source in ("accompanied", "polyphonic")
        )
        for name, truth, *found in (
            ("the violin", parts[0], peers.melodia_notes(path), top_line(theirs), line),
            ("all notes", np.concatenate(parts), None, theirs, chords),
        ):
            rows[f"chorale {number}, {name}"] = _scores(truth, found, CHORALE_ONSET_S)
    reel, truth = instruments.reel()
    found = [peers.melodia_notes(reel), top_line(peers.basic_pitch_notes(reel))]
    rows["the reel"] = _scores(truth, [*found, rows_of(data.transcribed(reel).notes.melody)], 0.05)
    print_table(rows, "Notes wanted")
    shares = [plain_share(data.transcribed(path)) for path in data.files("irish/vancouver/*.ogg")]
    plain = sum(share >= 0.99 for share in shares)
    header = "Music", "scores that are 99% single notes from G3 to E6"
    print_rows(header, [["Vancouver sessions", f"{plain} of {len(shares)}"]])


def _scores(truth: Floats, found: list[Floats | None], onset_s: float) -> dict[str, float]:
    return {
        system: np.nan if rows is None else note_f(truth, rows, onset_s)[0]
        for system, rows in zip(("Melodia", "Basic Pitch", "Melograph"), found, strict=True)
    }


if __name__ == "__main__":
    main()
