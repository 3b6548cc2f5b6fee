"""Pitches written as names, with middle C as C4."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from melograph.model.key import STEP_SEMITONES
from melograph.model.units import Floats
from melograph.readers.tables.cells import number

_SIGNS = {"#": 1, "♯": 1, "s": 1, "x": 2, "𝄪": 2, "b": -1, "♭": -1, "-": -1, "𝄫": -2, "♮": 0}
_SIGNS_AND_HALVES = _SIGNS | {"+": 0.5, "d": -0.5}  # as in our own tables
_NAME = re.compile(
    r"([A-Ha-h])([#♯sx𝄪b♭𝄫♮+d-]{0,3})(\d)(?: ?([+-]\d{1,2}(?:\.\d+)?) ?(?:c|cents?)?)?"
)
_RESTS = ("r", "rest", "z", "sil", "silence")


def is_note_name(cell: str) -> bool:
    return bool(_NAME.fullmatch(cell.strip()))


def is_silence(cell: str) -> bool:
    value = number(cell)
    return cell.strip().lower() in _RESTS or (value is not None and not value > 0)


def named_pitches(cells: Sequence[str]) -> Floats | None:
    """MIDI numbers, NaN for a rest; None unless every other cell is a name."""
    names = [_NAME.fullmatch(cell.strip()) for cell in cells]
    if not any(names) or not all(
        name or is_silence(cell) for name, cell in zip(names, cells, strict=True)
    ):
        return None
    german = any(name and name[1] in "Hh" for name in names)  # where B is B flat
    steps = STEP_SEMITONES | {"H": 11}

    def midi(name: re.Match[str]) -> float:
        step = steps[name[1].upper()] - (german and name[1] in "Bb" and not name[2])
        alter = sum(_SIGNS_AND_HALVES[sign] for sign in name[2])
        return 12 * (int(name[3]) + 1) + step + alter + float(name[4] or 0) / 100

    return np.array([midi(name) if name else np.nan for name in names])
