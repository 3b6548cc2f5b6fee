"""Keys and modes of tunes from their notes alone: python -m benchmarks.transcription.keys"""

from __future__ import annotations

import csv

import numpy as np

import melograph
from benchmarks import data
from benchmarks.tables import print_rows
from melograph.model.key import Key
from melograph.writing.intonation.key_finding import estimate_key


def scored(pairs: list[tuple[Key, Key]]) -> list[float]:
    shares = np.mean(
        [(a == b, a.tonic_class == b.tonic_class, a.sharps == b.sharps) for a, b in pairs], axis=0
    )
    return [len(pairs), *shares]


def main() -> None:
    tunes = melograph.load_corpus(*data.files("irish/abc/*")).transcriptions
    written = [(tune._written.key, estimate_key(tune.notes, 0)) for tune in tunes]
    (table,) = data.files("irish/lexington/corpus.csv")
    with table.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["key"]]
    heard = [
        (Key.parse(row["key"]), data.transcribed(table.parent / row["file"])._written.key)
        for row in rows
    ]
    print_rows(
        ["Music", "tunes", "tonic and mode", "tonic", "signature"],
        [["ABC tunebooks", *scored(written)], ["Lexington recordings", *scored(heard)]],
    )


if __name__ == "__main__":
    main()
