"""The tonic from pitch tracks, and from a concert: python -m benchmarks.transcription.tonic"""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

import melograph
from benchmarks import data
from benchmarks.tables import print_rows


def labelled(folder: str) -> list[tuple[Path, float]]:
    (table,) = data.files(f"{folder}/corpus.csv")
    with table.open(encoding="utf-8") as file:
        return [
            (table.parent / row["file"], float(row["tonic_hz"])) for row in csv.DictReader(file)
        ]


def main() -> None:
    sets = {
        "Carnatic pitch tracks": labelled("carnatic/saraga"),
        "Hindustani pitch tracks": labelled("hindustani/tracks"),
        "a Carnatic concert": [(data.files("carnatic/audio/sri-raghuvara.mp3")[0], 147.68)],
    }
    rows = []
    for name, inputs in sets.items():
        pieces = [data.transcribed(path, meter="free") for path, _ in inputs]
        found = [melograph.tonic(music) for music in pieces]
        ratios = np.divide([one.tonic_hz for one in found], [true_hz for _, true_hz in inputs])
        cents = abs(1200 * np.log2(ratios))
        doubtful = sum(one.doubtful for one in found)
        modal = sum(music.key.endswith("modal") for music in pieces)
        rows.append([name, len(inputs), sum(cents <= 50), round(cents.max()), doubtful, modal])
    measures = "within 50 cents", "worst error, cents", "called doubtful", "key called modal"
    print_rows(["Music", "inputs", *measures], rows)


if __name__ == "__main__":
    main()
