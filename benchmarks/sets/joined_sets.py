"""Real single tunes, trimmed to the music and joined in threes of one type."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks import data
from benchmarks.sets.synthetic_sets import save
from benchmarks.training.melody.effects import unit_level
from melograph.analysis.sets.pulse import PAD, track_grid
from melograph.hearing.pitch.pitch_classes import pitch_classes
from melograph.model.sound import Sound
from melograph.model.transcription import CHROMA_HOP_S
from melograph.model.units import RATE_HZ, Floats
from melograph.render.stretch import stretched
from melograph.writing.pulse.evidence import Evidence

SETS = {"03": 3, "05": 2, "09": 2, "17": 2, "19": 2}  # Vancouver's, by the names of the files


def real_recordings() -> list[tuple[Path, str, int]]:
    """Each with its type and its number of tunes. A hop jig is a kind of slip jig."""
    table = data.files("irish/lexington/corpus.csv")[0]
    with table.open(encoding="utf-8") as file:
        found = [
            (
                table.parent / row["file"],
                row["type"].replace("hop", "slip"),
                row["tunes"].count("/") + 1,
            )
            for row in csv.DictReader(file)
        ]
    return found + [
        (path, "hornpipe" if "hornpipe" in path.name else "reel", SETS.get(path.name[:2], 1))
        for path in data.files("irish/vancouver/*.ogg")
    ]


def _trimmed(path: Path, group: int) -> tuple[Floats, float]:
    """From the first to the last strongly pitched half second; and the length of an eighth."""
    samples = data.samples(path)
    chroma, attacks = (one.astype(np.float32) for one in pitch_classes(Sound.of(samples)))
    pitched = uniform_filter1d(chroma.max(axis=1), 25)
    first, last = np.flatnonzero(pitched > 0.6 * np.median(pitched))[[0, -1]]
    edges_s = track_grid(Evidence(0.0, chroma, attacks), group).edges_s[PAD:-PAD:group]
    hop = round(CHROMA_HOP_S * RATE_HZ)
    return unit_level(samples[first * hop : last * hop]), float(np.median(np.diff(edges_s)))


def joined_sets(seed: int) -> list[Path]:
    folder, rng = data.SCRATCH / f"joined-{seed}", np.random.default_rng(seed)
    for kind in () if folder.exists() else ("reel", "jig", "slip jig", "slide", "hornpipe"):
        paths = [path for path, its, tunes in real_recordings() if its == kind and tunes == 1]
        for number, three in enumerate(
            rng.permutation(paths)[: len(paths) // 3 * 3].reshape(-1, 3)
        ):
            tunes = [_trimmed(path, 2 if kind in ("reel", "hornpipe") else 3) for path in three]
            pulse_s = np.median([own_s for _, own_s in tunes])
            sounds = [
                stretched(samples, round(len(samples) * pulse_s / own_s), RATE_HZ)
                for samples, own_s in tunes
            ]
            starts_s = np.cumsum([0, *map(len, sounds[:-1])]) / RATE_HZ
            truth = [
                {"title": path.stem, "type": kind, "start_s": float(start_s), "parts": []}
                for path, start_s in zip(three, starts_s, strict=True)
            ]
            save(folder / f"{kind}-{number}.wav", np.concatenate(sounds), truth)
    return sorted(folder.glob("*.wav"))
