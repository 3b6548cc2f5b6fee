"""The study in docs/your-score.md: how the singers of MIR-QBSH time and tune "Frère Jacques"."""

from __future__ import annotations

import csv
import warnings

import numpy as np

import melograph
from benchmarks import data
from benchmarks.tables import print_rows

SONG = "00022"
DEGREES = {"do": 60, "re": 62, "mi": 64, "fa": 65, "sol": 67}


def main() -> None:
    recordings, folder = (
        data.files(f"sung-patterns/recordings/*/{SONG}.ogg"),
        data.SCRATCH / "singers",
    )
    score = data.DATA / f"sung-patterns/scores/{SONG}.mid"
    with warnings.catch_warnings(action="ignore"):
        laid = melograph.transcribe(
            recordings, score=score, output=folder, to="csv,png", cache=data.CACHE
        )
    with (folder / "all-inputs.score-notes.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["cents"] and row["variant"] == "false"]

    def across_singers(column: str, midi: int | None = None) -> list[int]:
        chosen = [row for row in rows if row[column] and midi in (None, float(row["score_midi"]))]
        medians = [
            np.median([float(row[column]) for row in chosen if row["input"] == singer])
            for singer in {row["input"] for row in chosen}
        ]
        return [len(medians), *np.percentile(medians, [0, 50, 100]).round().astype(int).tolist()]

    lines = [["quarters a minute", *across_singers("quarters_per_minute")]]
    lines += [
        [f"cents of {name}", *across_singers("cents", midi)] for name, midi in DEGREES.items()
    ]
    corner = f"{len(laid)} of {len(recordings)} recordings accepted"
    print_rows([corner, "Singers", "Lowest", "Median", "Highest"], lines)


if __name__ == "__main__":
    main()
