"""The field recordings, who performs in them, and which of them may be trained on."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import NamedTuple

from benchmarks import data


class FieldClip(NamedTuple):
    """The shares are of 30 experts, who heard the whole song (Mehr et al. 2019)."""

    path: Path
    group: float  # heard several singers
    instruments: float  # heard instruments or claps


def field_clips(split: str) -> list[FieldClip]:
    """The "scored" clips; of the rest, each kind of performance is halved: "train" and "test"."""
    with data.files("written/field-performers.csv")[0].open(encoding="utf-8") as file:
        clips = [
            FieldClip(data.DATA / "world-singing" / name, float(group), float(instruments))
            for name, group, instruments in list(csv.reader(file))[1:]
        ]
    scored = {path.name[:3] for path in data.files("written/field/*.musicxml")}
    if split == "scored":
        return [clip for clip in clips if clip.path.stem in scored]
    others = [clip for clip in clips if clip.path.stem not in scored]
    others.sort(key=lambda clip: (clip.group > 0.5, clip.instruments > 0.5))
    return others[("train", "test").index(split) :: 2]
