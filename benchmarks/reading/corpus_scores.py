"""Whether every score in music21's corpus opens with notes.

python -m benchmarks.reading.corpus_scores [--show]
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from music21 import common

import melograph
from benchmarks.tables import print_rows
from melograph.loading.loader import load_each
from melograph.model.settings import Settings

FORMATS = {"MusicXML": (".mxl", ".xml", ".musicxml"), "kern": (".krn",), "ABC": (".abc",)}


def corpus_files(name: str) -> list[Path]:
    return sorted(
        one for one in common.getCorpusFilePath().rglob("*") if one.suffix in FORMATS[name]
    )


def outcomes(path: Path) -> Iterator[tuple[str, str]]:
    """For each piece in the file, how it went, and what was said."""
    for piece in load_each(path, Settings()):
        try:
            music = piece.load()
        except melograph.InputError as error:
            yield "refused", f"{piece.label} {error.cause}"
        else:
            outcome = (
                "no notes" if not len(music.notes) else "warned" if music.warnings else "clean"
            )
            yield outcome, f"{piece.label} {' '.join(music.warnings)}"


def main(show: bool) -> None:
    rows = []
    for name in FORMATS:
        counts = Counter[str]()
        for path in corpus_files(name):
            for outcome, said in outcomes(path):
                counts[outcome] += 1
                if show and outcome != "clean":
                    print(outcome, path.parent.name, path.name, said, file=sys.stderr)
        opened = counts["clean"] + counts["warned"]
        rows.append([name, counts.total(), opened, counts["warned"]])
    print_rows(["Format", "scores", "open with notes", "of them with a warning"], rows)


if __name__ == "__main__":
    main("--show" in sys.argv)
