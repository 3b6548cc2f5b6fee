"""Keys and modes of tunes from their notes alone: python -m benchmarks.transcription.keys"""

from __future__ import annotations

import csv

import numpy as np

import melograph
from benchmarks import data
from melograph.model.key import Key
from melograph.transcriber.tonality import estimate_key


def report(name: str, pairs: list[tuple[Key, Key]]) -> None:
    shares = np.mean(
        [(a == b, a.tonic_class == b.tonic_class, a.sharps == b.sharps) for a, b in pairs], axis=0
    )
    print("| {} | {} | {:.2f} | {:.2f} | {:.2f} |".format(name, len(pairs), *shares))


def main() -> None:
    print("| | tunes | tonic and mode | tonic | signature |\n|---|---|---|---|---|")
    tunes = melograph.load_corpus(*data.files("irish/abc/*")).transcriptions
    report("ABC tunebooks", [(tune._key, estimate_key(tune.notes, 0)) for tune in tunes])
    (table,) = data.files("irish/lexington/corpus.csv")
    with table.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["key"]]
    heard = [
        melograph.load(table.parent / row["file"], cache=data.SCRATCH / "cache")._key
        for row in rows
    ]
    report(
        "Lexington recordings",
        [(Key.parse(row["key"]), key) for row, key in zip(rows, heard, strict=True)],
    )


if __name__ == "__main__":
    main()
