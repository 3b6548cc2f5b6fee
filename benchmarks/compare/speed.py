"""The time that `compare` takes: python -m benchmarks.compare.speed"""

from __future__ import annotations

import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import data
from benchmarks.compare import quality, sets
from benchmarks.running import measured_run
from benchmarks.tables import print_rows
from melograph.readers.scores.abc import split_tunes
from melograph.readers.text import decode

MELODIES = 5000


def many_tunes(folder: Path) -> Path:
    """The tunebooks, and then Aird's Airs and Essen's songs until there are enough."""
    more = (sorted((sets.CORPUS / one).glob("*.abc")) for one in ("airdsAirs", "essenFolksong"))
    count = 0
    for path in (*(path for path, _ in sets.book_files()), *(one for own in more for one in own)):
        if count < MELODIES:
            count += len(split_tunes(decode(path.read_bytes())))
            (folder / path.parent.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / path.parent.name / path.name)
    return folder


def baseline_pair_s() -> float:
    known = sets.solea()
    quality.baseline(known, np.arange(1))
    began = time.perf_counter()
    pairs = quality.baseline(known, np.arange(30)).size
    return (time.perf_counter() - began) / pairs


def main() -> None:
    rows, pair_s = [], baseline_pair_s()
    with TemporaryDirectory() as scratch:
        folder, verses = Path(scratch), data.DATA / "solea"
        for name, inputs in (
            ("soleá, from pitch tracks", verses),
            ("the same, with the transcriptions in the cache", verses),
            ("tunebooks, from ABC", many_tunes(folder / "books")),
        ):
            seconds, peak_mb, document = measured_run(
                "compare", inputs, "-o", folder / "out", cache=folder / "cache"
            )
            count = len(document["results"])
            rows.append([name, count, seconds, round(peak_mb), pair_s * count * (count - 1) / 2])
    print_rows(["Corpus", "melodies", "seconds", "peak MB", "plain DTW's pairs alone, s"], rows)


if __name__ == "__main__":
    main()
