"""The real recordings that have a musician's score, beats or metre, each set in two halves.

Only the "tune" half may guide a choice; the "test" half is reported.
"""

from __future__ import annotations

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from benchmarks import data
from melograph.model.units import Floats

HALVES = ("tune", "test")
WITH_REPEATS = ("bwv1002_mov6", "bwv1006_mov4")  # the others leave them out, and are tuned on
# The metres that musicians write each type of tune in.
TUNE_METERS = {
    "reel": ("2/2", "4/4"),
    "hornpipe": ("2/2", "4/4"),
    "jig": ("6/8",),
    "slip jig": ("9/8",),
    "hop jig": ("9/8", "3/4"),
    "slide": ("12/8", "6/8"),
    "polka": ("2/4",),
}


class Scored(NamedTuple):
    recording: Path
    scores: list[Path]
    opening: bool = False  # the recording holds only the start of the score
    repeats: bool = True  # they are played


class Tapped(NamedTuple):
    recording: Path
    tempo_bpm: float
    agreeing: float
    clarity: float


class Aria(NamedTuple):
    recording: Path
    beats_s: Floats
    free_s: list[tuple[float, float]]


def _rows(pattern: str) -> list[dict[str, str]]:
    with data.files(pattern)[0].open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def scored(half: str) -> dict[str, list[Scored]]:
    """Sung patterns are parted by singer, odd numbers to tune on."""
    side = HALVES.index(half)
    sung = [
        Scored(path, [score], opening=True)
        for path in data.files("sung-patterns/recordings/*/*.ogg")
        if int(path.parent.name[-2:]) % 2 != side
        and (score := path.parents[2] / "scores" / f"{path.stem}.mid").exists()
    ]
    field = [data.beside(path, "ogg").name for path in data.files("written/field/*.A.musicxml")]
    return {
        "sung patterns": sung,
        "PJS": [
            Scored(path, [data.beside(path, "score.musicxml")])
            for path in data.files("written/pjs/*.ogg")[side::2]
        ],
        "violin": [
            Scored(path, [data.beside(path, "score.mxl")], repeats=bool(side))
            for path in data.files("written/violin/*.ogg")
            if (path.stem in WITH_REPEATS) == side
        ],
        "field": [
            Scored(data.DATA / "world-singing" / name, data.files(f"written/field/{name[:3]}.*"))
            for name in field[side::2]
        ],
    }


def dances(half: str) -> list[tuple[Path, str]]:
    """Each recording with its type. Set dances have no one metre, and are left out."""
    found = [
        (data.DATA / "irish/lexington" / row["file"], row["type"])
        for row in _rows("irish/lexington/corpus.csv")
        if row["type"] in TUNE_METERS
    ]
    found += [
        (path, "hornpipe" if "hornpipe" in path.name else "reel")
        for path in data.files("irish/vancouver/*.ogg")
    ]
    return sorted(found, key=lambda one: (one[1], one[0]))[HALVES.index(half) :: 2]


def tapped(half: str) -> list[Tapped]:
    songs = [
        Tapped(data.DATA / "world-singing" / name, *map(float, numbers))
        for name, *numbers in map(dict.values, _rows("pulse/world-singing.csv"))
    ]
    return sorted(songs, key=lambda song: song.clarity)[HALVES.index(half) :: 2]


def arias(half: str) -> list[Aria]:
    """The stems are mixed in the scratch folder. The one with a free section is tuned on."""
    found = []
    for voice in data.files("pulse/jingju/*.voice.ogg"):
        name = voice.name.split(".")[0]
        if not (mixture := data.SCRATCH / "jingju" / f"{name}.wav").exists():
            mixture.parent.mkdir(parents=True, exist_ok=True)
            stems = [soundfile.read(path) for path in data.files(f"pulse/jingju/{name}.*.ogg")]
            length = min(len(samples) for samples, _ in stems)
            mixed = sum(samples[:length] for samples, _ in stems)
            soundfile.write(mixture, mixed, stems[0][1], "FLOAT")
        free_s = [
            (float(row["start_s"]), float(row["end_s"]))
            for row in _rows(f"pulse/jingju/{name}.sections.csv")
            if row["measured"] == "no"
        ]
        beats_s = [float(row["time_s"]) for row in _rows(f"pulse/jingju/{name}.beats.csv")]
        if bool(free_s) == (half == "tune"):
            found.append(Aria(mixture, np.array(beats_s), free_s))
    return found
