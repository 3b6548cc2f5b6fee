"""The melody of accompanied singing beside the peers, and speed.

python -m benchmarks.transcription.melody
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

import melograph
from benchmarks import data, peers
from benchmarks.scoring import overall_accuracy
from benchmarks.tables import print_rows
from melograph.model.units import RATE_HZ, Floats


def ours(path: Path, method: str) -> tuple[Floats, Floats]:
    """The whole transcription is timed: all contours, notes and rhythm too."""
    contour = melograph.load(path, source="accompanied", method=method).contour
    return contour.time_s, contour.f0_hz


SYSTEMS: dict[str, Callable[[Path], tuple[Floats, Floats]]] = {
    "Melodia": peers.melodia,
    "swift-f0": peers.swift_melody,
    "--method paper": partial(ours, method="paper"),
    "Melograph": partial(ours, method="default"),
}


def mixture(voice: Path) -> Path:
    path = data.SCRATCH / "mixtures" / f"{voice.name.split('.')[0]}.wav"
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = data.samples(voice) + data.samples(data.beside(voice, "backing.ogg"))
    soundfile.write(path, samples, RATE_HZ, "FLOAT")
    return path


def main(names: list[str]) -> None:
    sets = (
        [(mixture(path), data.beside(path, "f0.csv")) for path in data.mir1k("test")],
        [(path, data.beside(path, "f0.csv")) for path in data.files("accompanied/mirex05/*.ogg")],
    )
    length_s = sum(soundfile.info(path).duration for clips in sets for path, _ in clips)
    speeds, rows = [], []
    for name in names:
        SYSTEMS[name](sets[0][0][0])  # loads the models, before the clock starts
        started = time.perf_counter()
        found = {path: SYSTEMS[name](path) for clips in sets for path, _ in clips}
        speeds.append(length_s / (time.perf_counter() - started))
        scores = [
            np.mean([overall_accuracy(data.table(truth), *found[path]) for path, truth in clips])
            for clips in sets
        ]
        label = f"`{name}`" if name.startswith("--") else name
        rows.append([label, *scores, speeds[-1], speeds[-1] / speeds[0]])
    print_rows(["System", "MIR-1K", "MIREX05", "times real time", f"times {names[0]}"], rows)


if __name__ == "__main__":
    main(sys.argv[1:] or list(SYSTEMS))
