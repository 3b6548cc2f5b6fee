"""How often --source auto is right: python -m benchmarks.transcription.sources [train]"""

from __future__ import annotations

import csv
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import data
from melograph.model.sound import Sound
from melograph.model.units import Floats
from melograph.transcriber.source import Excerpts, choose_source

SETS = {
    "solo": (
        "solo-singing/ssvd/*/*.ogg",
        "solo-singing/vocadito/*.flac",
        "solo-singing/makam/*/*.ogg",
        "accompanied/mir-1k/*.voice.ogg",
        "sung-patterns/recordings/*/*.ogg",
        "vibrato/*/*.ogg",
        "irish/lexington/corpus.csv",
    ),
    "accompanied": (
        "accompanied/mir-1k/*.backing.ogg",
        "accompanied/mirex05/*.ogg",
        "flamenco/*",
        "carnatic/audio/*.mp3",
    ),
    "polyphonic": ("irish/vancouver/*.ogg", "other-sounds/piano.ogg", "other-sounds/orchestra.ogg"),
}


def _one_player(table: Path) -> list[Path]:
    with table.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [table.parent / row["file"] for row in rows if "," not in row["instrument"]]


def recordings(pattern: str, split: str) -> Iterator[tuple[Path, Floats]]:
    """Every other file is for "train", and the rest for "test"; at most 24 of a set."""
    paths = data.files(pattern)
    if pattern.endswith(".csv"):
        paths = _one_player(paths[0])
    if "mir-1k" in pattern:
        paths = data.mir1k("validation" if split == "train" else "test")
    elif len(paths) > 1:
        paths = paths[split == "test" :: 2]
    for path in paths[:: -(-len(paths) // 24)]:
        backing = data.samples(data.beside(path, "backing.ogg")) if "backing" in pattern else 0
        yield path, data.samples(path) + backing


def main(split: str) -> None:
    print("| Label | set | right | of | otherwise |\n|---|---|---|---|---|")
    shares = {}
    for label, patterns in SETS.items():
        every: list[str] = []
        for pattern in patterns:
            sounds = (Sound.of(samples) for _, samples in recordings(pattern, split))
            chosen = [choose_source(Excerpts(sound)) for sound in sounds]
            others = ", ".join(
                f"{n} {name}" for name, n in Counter(one for one in chosen if one != label).items()
            )
            print(f"| {label} | `{pattern}` | {chosen.count(label)} | {len(chosen)} | {others} |")
            every += chosen
        shares[label] = every.count(label), len(every)
    print(f"{np.divide(*np.sum(list(shares.values()), axis=0)):.3f} in all")


if __name__ == "__main__":
    main(*sys.argv[1:2] or ["test"])
