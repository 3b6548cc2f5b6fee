"""What is searched for."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from melograph.model.errors import InputError
from melograph.model.performance import Notes
from melograph.model.units import Floats, Ints

FEWEST_NOTES, MOST_NOTES = 3, 200


@dataclass(frozen=True)
class Pattern:
    """Tuples, so that what is learned about a pattern can be kept by its value."""

    name: str
    midi: tuple[float, ...]
    sounding_s: tuple[float, ...]
    rest_s: tuple[float, ...]  # after each note
    origin: str = field(default="", compare=False)  # its file, or the text that was typed

    @classmethod
    def of(cls, name: str, notes: Notes, origin: str) -> Pattern:
        if not FEWEST_NOTES <= len(notes) <= MOST_NOTES:
            raise InputError(
                origin,
                f"a pattern needs {FEWEST_NOTES} to {MOST_NOTES} notes, and this has {len(notes)}.",
            )
        if not notes.in_melody.all():
            raise InputError(
                origin,
                f"a pattern is one line, and this has a chord at "
                f"{notes.onset_s[notes.in_melody.argmin()]:.2f} s. Keep only the melody.",
            )
        line = notes.melody
        rest_s = np.append(line.onset_s[1:] - line.offset_s[:-1], 0)
        sounding_s = np.maximum(line.duration_s, 0.01)
        midi, sounding, rests = (
            tuple(values.tolist()) for values in (line.midi, sounding_s, rest_s)
        )
        return cls(name, midi, sounding, rests, origin)

    @property
    def length_s(self) -> Floats:
        """From each note to the next."""
        return np.add(self.sounding_s, self.rest_s)


@dataclass(frozen=True, eq=False)
class Placement:
    """A pattern laid on a contour. `edges` are the frames where each note starts, then the end."""

    edges: Ints
    sung_midi: Floats
    transposition: float
    similarity: float
