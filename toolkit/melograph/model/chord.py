"""Chord symbols."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from melograph.model.key import STEP_SEMITONES, Key, accidental_text

# A symbol's ending: its tones in semitones above the root, and its name in MusicXML and LilyPond.
KINDS = {
    "": ((0, 4, 7), "major", ""),
    "m": ((0, 3, 7), "minor", ":m"),
    "7": ((0, 4, 7, 10), "dominant", ":7"),
    "m7": ((0, 3, 7, 10), "minor-seventh", ":m7"),
    "maj7": ((0, 4, 7, 11), "major-seventh", ":maj7"),
    "dim": ((0, 3, 6), "diminished", ":dim"),
    "aug": ((0, 4, 8), "augmented", ":aug"),
    "6": ((0, 4, 7, 9), "major-sixth", ":6"),
    "m6": ((0, 3, 7, 9), "minor-sixth", ":m6"),
    "sus4": ((0, 5, 7), "suspended-fourth", ":sus4"),
    "sus2": ((0, 2, 7), "suspended-second", ":sus2"),
    "9": ((0, 4, 7, 10, 2), "dominant-ninth", ":9"),
    "5": ((0, 7), "power", ":5"),
}
_LETTERS = "CDEFGAB"
_DEGREES = {0: 0, 2: 1, 3: 2, 4: 2, 5: 3, 6: 4, 7: 4, 8: 4, 9: 5, 10: 6, 11: 6}


@dataclass(frozen=True)
class Chord:
    step: str
    alter: int
    kind: str

    @classmethod
    def parse(cls, text: str) -> Chord | None:
        match = re.fullmatch(r"([A-G])([#b]?)(\w*)", text)
        if not match or match[3] not in KINDS:
            return None
        return cls(match[1], {"#": 1, "b": -1, "": 0}[match[2]], match[3])

    @property
    def root(self) -> int:
        return (STEP_SEMITONES[self.step] + self.alter) % 12

    @property
    def tones(self) -> tuple[int, ...]:
        """Pitch classes from the root up."""
        return tuple((self.root + size) % 12 for size in KINDS[self.kind][0])

    def scale(self, key: Key) -> dict[int, tuple[str, int]]:
        """The key's pitch classes and their spelling, bent to this chord, as G to G# over E."""
        steps = {step: round(alter) for step, alter in key.signature.items()}
        for size in KINDS[self.kind][0]:
            step = _LETTERS[(_LETTERS.index(self.step) + _DEGREES[size]) % 7]
            steps[step] = (self.root + size - STEP_SEMITONES[step] + 6) % 12 - 6
        return {(STEP_SEMITONES[step] + alter) % 12: (step, alter) for step, alter in steps.items()}

    def moved(self, semitones: int, key: Key) -> Chord:
        """Spelled in the key that it moves to."""
        step, alter, _ = key.spell(self.root + semitones)
        return replace(self, step=step, alter=round(alter))

    def __str__(self) -> str:
        return f"{self.step}{accidental_text(self.alter)}{self.kind}"
