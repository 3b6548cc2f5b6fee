"""Is flamenco's mode named in flamenco alone? python -m benchmarks.transcription.flamenco [tune]"""

from __future__ import annotations

import csv
import sys
from collections import Counter
from pathlib import Path

from benchmarks import data
from benchmarks.tables import print_rows
from benchmarks.transcription.written_sets import HALVES
from melograph.model.key import FLAMENCO, MODAL

NAMES = (FLAMENCO, "phrygian", MODAL)


def recordings(half: str) -> dict[str, list[Path]]:
    """The soleares and the makam phrases are halved by singer."""
    side = HALVES.index(half)
    (table,) = data.files("solea/corpus.csv")
    with table.open(encoding="utf-8") as file:
        verses = list(csv.DictReader(file))
    singers = sorted({verse["singer"] for verse in verses})[side::2]
    return {
        "soleá verses": [table.parent / row["file"] for row in verses if row["singer"] in singers],
        "flamenco recordings": data.files("flamenco/*")[side::2],
        "field recordings from elsewhere": data.files("world-singing/*.ogg")[side::2],
        "makam phrases": [
            path
            for singer in data.files("solo-singing/makam/*")[side::2]
            for path in sorted(singer.glob("*.ogg"))
        ],
    }


def main(half: str) -> None:
    rows = []
    for name, paths in recordings(half).items():
        modes = Counter(data.transcribed(path)._written.key.mode for path in paths)
        named = [modes[mode] for mode in NAMES]
        rows.append([name, len(paths), *named, len(paths) - sum(named)])
    print_rows(["Music", "recordings", *NAMES, "another key"], rows)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "test")
