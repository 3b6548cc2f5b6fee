"""Von Coler's vibrato annotations, and the Natural History of Song's ratings."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import data
from melograph.analysis.styles.lines import Line
from melograph.analysis.styles.voices import voice_probability
from melograph.model.units import Bools, Floats


class Clip(NamedTuple):
    line: Line
    voice: bool  # as we hear it
    on: Bools  # for each frame of the contour


def annotated_clips() -> list[Clip]:
    heard = {path: data.transcribed(path) for path in data.files("vibrato/*/*.ogg")}
    return [
        Clip(
            Line.of(one), voice_probability(one) > 0.5, annotated_vibrato(path, one.contour.time_s)
        )
        for path, one in heard.items()
    ]


def annotated_vibrato(path: Path, time_s: Floats) -> Bools:
    on = np.zeros(len(time_s), dtype=bool)
    for row in path.with_suffix(".txt").read_text().replace(",", ".").splitlines():
        if cells := row.split():
            on[time_s >= float(cells[0])] = cells[-1] == "vib_on"
    return on


def rated_songs() -> list[tuple[Path, dict[str, str]]]:
    table = data.files("world-singing/corpus.csv")[0]
    with table.open(encoding="utf-8") as file:
        return [(table.parent / row["file"], row) for row in csv.DictReader(file)]
