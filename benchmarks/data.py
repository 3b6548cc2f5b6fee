"""Where the evaluation data is, and which part of it may be tuned on."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import soundfile
import soxr

import melograph
from melograph.model.transcription import Transcription
from melograph.model.units import RATE_HZ, Floats

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("MELOGRAPH_DATA", ROOT.parent / "shared" / "data"))
SCRATCH = Path(os.environ.get("MELOGRAPH_SCRATCH", ROOT / "build" / "training"))
CACHE = SCRATCH / "cache"

# Two women and two men of MIR-1K are never trained or tuned on; one more only validates.
TEST_SINGERS = ("Ani", "ariel", "fdps", "khair")
VALIDATION_SINGERS = ("stool", "tammy")


def files(pattern: str) -> list[Path]:
    found = sorted(DATA.glob(pattern))
    if not found:
        raise SystemExit(f"No {pattern} under {DATA}. Set MELOGRAPH_DATA to the data folder.")
    return found


def samples(path: Path, rate_hz: int = RATE_HZ) -> Floats:
    sound, own_rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(sound.mean(axis=1), own_rate_hz, rate_hz)


def transcribed(path: Path, **options: str) -> Transcription:
    """For all that is not timed. The cache goes by the code too, so nothing in it is stale."""
    return melograph.load(path, cache=CACHE, **options)


def table(path: Path) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def mir1k(split: str) -> list[Path]:
    """The voice stems of "train", "validation" or "test"."""

    def split_of(path: Path) -> str:
        singer = path.name.split("_")[0]
        if singer in TEST_SINGERS:
            return "test"
        return "validation" if singer in VALIDATION_SINGERS else "train"

    return [path for path in files("accompanied/mir-1k/*.voice.ogg") if split_of(path) == split]


def beside(path: Path, ending: str) -> Path:
    """The file of the same clip with another ending, such as "f0.csv"."""
    return path.with_name(f"{path.name.split('.')[0]}.{ending}")
