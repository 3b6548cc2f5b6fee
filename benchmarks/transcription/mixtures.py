"""Accompanied singing with its annotated pitch, transcribed once and kept in the scratch folder."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

import melograph
from benchmarks import data
from melograph.loading.cache import HEARING, code_version
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, RATE_HZ, Floats


def heard(name: str, samples: Floats, **options: str) -> Transcription:
    """`name` must stand for the samples: a second call reads the first one's result."""
    saved = data.SCRATCH / f"heard-{code_version(HEARING)}" / f"{name}.melograph"
    if not saved.exists():
        saved.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(wav := saved.with_suffix(".wav"), samples, RATE_HZ, "FLOAT")
        melograph.load(wav, **options).save(saved)
        wav.unlink()
    return melograph.load(saved)


def annotation(path: Path, speed: float = 1.0) -> Contour:
    time_s, f0_hz = data.table(data.beside(path, "f0.csv")).T
    frames = np.arange(0, time_s[-1] / speed, HOP_S)
    nearest = np.rint(np.interp(frames * speed, time_s, np.arange(len(time_s)))).astype(int)
    return Contour(np.where(f0_hz > 0, f0_hz * speed, np.nan)[nearest], np.ones(len(frames)))


def mir1k_mixes(split: str, step: int = 1) -> Iterator[tuple[Transcription, Contour]]:
    for path in data.mir1k(split)[::step]:
        mix = data.samples(path) + data.samples(data.beside(path, "backing.ogg"))
        yield heard(path.name.split(".")[0], mix, source="accompanied"), annotation(path)


def mirex05_mixes() -> Iterator[tuple[Transcription, Contour]]:
    for path in data.files("accompanied/mirex05/*.ogg"):
        yield data.transcribed(path, source="accompanied"), annotation(path)
