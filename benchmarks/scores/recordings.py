"""The recordings that scores are laid on. Only the "tune" half may guide a choice."""

from __future__ import annotations

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks import data
from melograph.model.units import RATE_HZ, Floats

HALVES = ("tune", "test")
EVERY_BAND = 3  # every third clip of SSVD is put under a band


def ssvd(half: str) -> list[Path]:
    return data.files(f"solo-singing/ssvd/{'train' if half == 'tune' else 'test'}/*.ogg")


def pjs(half: str) -> list[Path]:
    return data.files("written/pjs/*.ogg")[HALVES.index(half) :: 2]


def field(half: str) -> list[Path]:
    names = [data.beside(path, "ogg").name for path in data.files("written/field/*.A.musicxml")]
    return [data.DATA / "world-singing" / name for name in names[HALVES.index(half) :: 2]]


def makam(half: str) -> list[tuple[Path, dict[str, Any]]]:
    """Each clip with its written line. They are parted by song."""
    with gzip.open(data.files("melodies/makam-acapella*")[0], "rt") as file:
        rows = [json.loads(line) for line in file]
    songs = sorted({row["piece"] for row in rows})[HALVES.index(half) :: 2]
    folder = data.DATA / "solo-singing/makam"
    return [(folder / row["clip"], row) for row in rows if row["piece"] in songs]


def quartets(half: str) -> list[Path]:
    """Named after the violin's stem."""
    violins = data.files("instruments/*.violin.ogg")
    mixtures = []
    for violin in violins[:2] if half == "tune" else violins[2:]:
        if not (path := data.SCRATCH / "scores" / f"{violin.stem}.wav").exists():
            stems = [
                data.samples(stem) for stem in data.files(f"instruments/{violin.name[:2]}.*.ogg")
            ]
            _write(path, sum(stem[: min(map(len, stems))] for stem in stems))
        mixtures.append(path)
    return mixtures


def under_band(voice_path: Path) -> Path:
    """Mixed at 0 dB with MIR-1K's backings, which are of another song."""
    if not (path := data.SCRATCH / "scores" / f"{voice_path.stem}.band.wav").exists():
        voice, backings = data.samples(voice_path), data.files("accompanied/mir-1k/*.backing.ogg")
        first = int(voice_path.stem) % (len(backings) - 20)
        band = np.zeros(0, np.float32)
        while len(band) < len(voice):
            band, first = np.r_[band, data.samples(backings[first])], first + 1
        band = band[: len(voice)]
        _write(path, voice + band * voice.std() / band.std())
    return path


def _write(path: Path, samples: Floats) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples / abs(samples).max(), RATE_HZ)
