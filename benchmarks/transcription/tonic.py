"""The tonic from pitch tracks, and from a concert: python -m benchmarks.transcription.tonic"""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

import melograph
from benchmarks import data


def labelled(folder: str) -> list[tuple[Path, float]]:
    (table,) = data.files(f"{folder}/corpus.csv")
    with table.open(encoding="utf-8") as file:
        return [
            (table.parent / row["file"], float(row["tonic_hz"])) for row in csv.DictReader(file)
        ]


def main() -> None:
    concert = (data.files("carnatic/audio/sri-raghuvara.mp3")[0], 147.68)
    print("| Input | key | cents from the tonic | confidence |\n|---|---|---|---|")
    for path, tonic_hz in [*labelled("carnatic/saraga"), *labelled("hindustani/tracks"), concert]:
        music = melograph.load(path, meter="free", cache=data.SCRATCH / "cache")
        found = melograph.tonic(music)
        cents = round(1200 * np.log2(found.tonic_hz / tonic_hz))
        print(f"| {path.name} | {music.key} | {cents:+d} | {found.confidence} |")


if __name__ == "__main__":
    main()
