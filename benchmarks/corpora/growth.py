"""Time and memory on a corpus, and on a synthetic one of ten times its size.

python -m benchmarks.corpora.growth pitch-tracks|recordings

The larger corpora are made once, and kept in MELOGRAPH_SCRATCH.
"""

from __future__ import annotations

import csv
import gzip
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import soundfile

from benchmarks import data
from benchmarks.running import measured_run
from benchmarks.tables import print_rows
from melograph.model.units import Floats
from melograph.render.digits import rows_of

LENGTHS = (1, 0.86, 1.14, 0.9, 1.1, 0.93, 1.07, 0.97, 1.03, 1)  # of each copy; ten in all
HOP_S = 0.02
DRIFT_CENTS, JITTER_CENTS = 15, 4
PATTERN = "D4/8 E4 F4 G4/4 F4 E4"


def varied(track: Floats, length: float, rng: np.random.Generator) -> Floats:
    """At another tempo, with a pitch that drifts from second to second and is a little rough."""
    time_s = np.arange(0, track[-1, 0] * length, HOP_S)
    rows = np.rint(np.interp(time_s / length, track[:, 0], np.arange(len(track)))).astype(int)
    seconds = np.arange(time_s[-1] + 2)
    cents = np.interp(time_s, seconds, rng.normal(0, DRIFT_CENTS, len(seconds)))
    cents += rng.normal(0, JITTER_CENTS, len(cents))
    return np.column_stack([time_s, track[rows, 1] * 2 ** (cents / 1200)])


def write_varied_tracks(source: Path, folder: Path) -> None:
    """The first copy of each is the track itself."""
    with (source / "corpus.csv").open(encoding="utf-8") as file:
        listed = list(csv.DictReader(file))
    for number, row in enumerate(listed):
        track, rng = data.table(source / row["file"]), np.random.default_rng(number)
        shutil.copyfile(source / row["file"], folder / f"0-{row['file']}")
        for copy, length in enumerate(LENGTHS[1:], 1):
            text = rows_of(varied(track, length, rng), np.array([2, 2])).tobytes()
            packed = gzip.compress(b"time_s,f0_hz\n" + text, 1, mtime=0)
            (folder / f"{copy}-{row['file']}").write_bytes(packed)
    with (folder / "corpus.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, list(listed[0]))
        table.writeheader()
        for copy in range(len(LENGTHS)):
            table.writerows(row | {"file": f"{copy}-{row['file']}"} for row in listed)


def write_copies(recordings: list[Path], folder: Path) -> None:
    for copy in range(len(LENGTHS)):
        for path in recordings:
            shutil.copyfile(path, folder / f"{copy}-{path.name}")


def kept(name: str, write: Callable[[Path], None]) -> Path:
    """It gets its name only when it is whole."""
    folder = data.SCRATCH / "growth" / name
    if not folder.is_dir():
        shutil.rmtree(unfinished := folder.with_suffix(".part"), ignore_errors=True)
        unfinished.mkdir(parents=True)
        write(unfinished)
        unfinished.rename(folder)
    return folder


def measured(*call: object) -> tuple[float, int, dict[str, Any]]:
    with TemporaryDirectory() as output:
        seconds, peak_mb, document = measured_run(*call, "-o", output)
    if document["failures"]:
        raise SystemExit(f"It failed on {document['failures'][0]}.")
    return seconds, round(peak_mb), document


def pitch_tracks() -> None:
    source, rows = data.files("carnatic/23-hours")[0], []
    larger = kept("230-hours", partial(write_varied_tracks, source))
    measured("mine", min(source.glob("*.gz")))  # so that no kernel is compiled in the time
    for name, folder in (("23 hours", source), ("230 hours, synthetic", larger)):
        seconds, peak_mb, document = measured("mine", folder)
        stats, motifs = document["stats"], document["motifs"]
        found = len(motifs), sum(len(one["occurrences"]) for one in motifs)
        sizes = len(document["results"]), round(stats["pairs"] / 1e9), *found
        rows.append([name, *sizes, stats["search_s"], seconds, peak_mb])
    sized = "pitch tracks", "pairs, billions", "motifs", "occurrences"
    print_rows(["Corpus", *sized, "search, s", "whole run, s", "peak MB, all processes"], rows)


def recordings() -> None:
    paths, rows = data.files("world-singing/*.ogg"), []
    larger = kept("world-singing", partial(write_copies, paths))
    minutes = sum(soundfile.info(path).duration for path in paths) / 60
    for call in (("transcribe",), ("search", PATTERN)):
        measured(*call, *paths[::10])  # so that no kernel is compiled in the time
        for inputs, times in ((paths, 1), ([larger], len(LENGTHS))):
            seconds, peak_mb, document = measured(*call, *inputs)
            size = len(document["results"]), round(times * minutes)
            rows.append([f"`{call[0]}`", *size, seconds, peak_mb])
    print_rows(["Command", "recordings", "minutes", "whole run, s", "peak MB, all processes"], rows)


if __name__ == "__main__":
    {"pitch-tracks": pitch_tracks, "recordings": recordings}[sys.argv[1]]()
