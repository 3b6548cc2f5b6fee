"""Motifs at other tempos, in parts of a piece, and in khayal: python -m benchmarks.mining.pace"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import melograph
from benchmarks.mining import phrases
from benchmarks.search.marked import Marked, recordings
from benchmarks.tables import print_table
from melograph.model.performance import Contour, resample_line
from melograph.model.units import HOP_S, midi_to_hz


def altered(one: Marked, slower: float = 1, start_s: float = 0, end_s: float = np.inf) -> Marked:
    contour = one.music.contour.between(start_s, end_s)
    voiced = np.isfinite(contour.f0_hz).astype(float)
    midi, voiced = resample_line(contour.midi, voiced, np.arange(0, len(contour) - 1, 1 / slower))
    line = Contour(np.where(voiced >= 0.5, midi_to_hz(midi), np.nan), voiced)
    kept = [
        ((first_s - start_s) * slower, (last_s - start_s) * slower, label)
        for first_s, last_s, label in one.phrases
        if first_s >= start_s and last_s <= end_s
    ]
    return Marked(replace(one.music, contour=line), one.tonic_hz, kept)


def scored(one: Marked) -> dict[str, float]:
    motifs = melograph.mine(one.music, tonic_hz=one.tonic_hz)
    found = [[(own.start_s, own.end_s) for own in motif.occurrences] for motif in motifs]
    places, pairs = phrases.score(found, one.phrases), phrases.pair_score(found, one.phrases)
    return {name: places[name] for name in ("precision", "recall", "F")} | {
        "F of pairs": pairs["F"]
    }


def main() -> None:
    (koti,) = recordings("Koti Janmani")
    half_s = len(koti.music.contour) * HOP_S / 2
    versions = {
        "as sung": koti,
        "1.5 times as long": altered(koti, 1.5),
        "0.85 times as long": altered(koti, 0.85),
        "0.7 times as long": altered(koti, 0.7),
        "first half": altered(koti, end_s=half_s),
        "second half": altered(koti, start_s=half_s),
    }
    rows = {f"Koti Janmani, {name}": scored(one) for name, one in versions.items()}
    each = [scored(altered(one, end_s=900)) for one in recordings("Hindustani")]
    rows["Hindustani, the first 15 minutes"] = {
        name: np.mean([one[name] for one in each]) for name in each[0]
    }
    print_table(rows, "Music")


if __name__ == "__main__":
    main()
