"""Motifs against annotated Carnatic phrases: python -m benchmarks.mining.quality"""

from __future__ import annotations

import numpy as np

import melograph
from benchmarks import data
from benchmarks.mining import phrases
from benchmarks.tables import method_name, print_rows, print_table
from benchmarks.transcription.tonic import labelled
from melograph.analysis.mining.series import SAMPLE_S, Series
from melograph.analysis.mining.windows import LENGTH
from melograph.model.settings import METHODS
from melograph.model.transcription import Transcription


def scored(
    music: Transcription, tonic_hz: float, truth: list[phrases.Phrase], method: str
) -> dict[str, float]:
    motifs = melograph.mine(music, tonic_hz=tonic_hz, method=method)
    return phrases.score(
        [[(one.start_s, one.end_s) for one in motif.occurrences] for motif in motifs], truth
    )


def main() -> None:
    tracks = [
        (data.files("carnatic/koti-janmani/pitch.csv")[0], 130.06),
        *labelled("carnatic/saraga"),
    ]
    pieces = [
        (
            data.transcribed(path, meter="free"),
            tonic_hz,
            phrases.saraga(path.name.split(".")[0]) if number else phrases.koti_janmani(),
        )
        for number, (path, tonic_hz) in enumerate(tracks)
    ]
    table = {}
    for method in METHODS:
        koti, *saraga = (scored(*piece, method) for piece in pieces)
        table[f"Koti Janmani, {method_name(method)}"] = koti
        table[f"Saraga, {method_name(method)}"] = {
            name: np.mean([one[name] for one in saraga]) for name in koti
        }
    print_table(table, "Music and method")
    rows = []
    for method, share in (("default", 0.25), ("paper", 0.8)):
        reached = []
        for music, tonic_hz, truth in pieces:
            series = Series.of(music, tonic_hz)
            middle_s = series.time_s[series.windows(share)] + LENGTH * SAMPLE_S / 2
            reached += [
                ((middle_s > start_s) & (middle_s < end_s)).any() for start_s, end_s, _ in truth
            ]
        rows.append([method_name(method), f"{share:.0%}", f"{np.mean(reached):.0%}"])
    print_rows(["Method", "a window must move for", "marked phrases that have one"], rows)


if __name__ == "__main__":
    main()
