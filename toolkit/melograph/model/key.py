"""Keys and modes, and the spelling that follows from them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from melograph.model.errors import OptionError

STEP_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
STEPS_BY_FIFTHS = "FCGDAEB"
FLAMENCO = "flamenco phrygian"  # Phrygian, with the major third as well as the minor
# Each mode's signature, in sharps added to that of the major key on the same tonic.
MODES = {
    "major": 0,
    "minor": -3,
    "dorian": -2,
    "mixolydian": -1,
    "phrygian": -4,
    FLAMENCO: -4,
    "lydian": 1,
    "locrian": -5,
}
_OTHER_NAMES = {"": "major", "m": "minor", "ion": "major", "aeo": "minor"}


def _on_line_of_fifths(place: int) -> tuple[str, int]:
    """The step and alteration `place` fifths above C."""
    alter, step = divmod(place + 1, 7)
    return STEPS_BY_FIFTHS[step], alter


def accidental_text(alter: float) -> str:
    whole = int(alter)
    sign = "#" * whole + "b" * -whole
    return sign + ("" if alter == whole else "+" if alter > 0 else "d")


@dataclass(frozen=True)
class Key:
    """A signature and a mode: `Key(2, "dorian")` is E dorian."""

    sharps: int = 0
    mode: str = "major"

    @classmethod
    def on(cls, pitch_class: int, mode: str) -> Key:
        """The key on this tonic that has the fewest sharps or flats."""
        return cls((pitch_class * 7 + MODES[mode] + 5) % 12 - 5, mode)

    @classmethod
    def parse(cls, text: str) -> Key:
        """Read "D", "F# minor", "Bbm", "Edor" or "E flamenco"."""
        plain = re.sub(r"[ -]?sharp|♯", "#", re.sub(r"[ -]?flat|♭", "b", text.strip().lower()))
        if match := re.fullmatch(r"([a-g])([#b]?)[\s-]*([a-z ]*)", plain):
            name = _OTHER_NAMES.get(match[3][:3], match[3])
            for mode, shift in MODES.items():
                if len(name) >= 3 and mode.startswith(name):
                    place = STEPS_BY_FIFTHS.index(match[1].upper()) - 1
                    sharps = place + {"#": 7, "b": -7, "": 0}[match[2]] + shift
                    return cls(sharps if abs(sharps) <= 7 else (sharps + 5) % 12 - 5, mode)
        raise OptionError(f"{text!r} is not a key. Write it like D, 'F# minor' or 'E dorian'.")

    @property
    def tonic(self) -> tuple[str, int]:
        return _on_line_of_fifths(self.sharps - MODES[self.mode])

    @property
    def tonic_class(self) -> int:
        return (self.sharps - MODES[self.mode]) * 7 % 12

    @property
    def signature(self) -> dict[str, int]:
        """The alteration of each of the seven steps."""
        return dict(_on_line_of_fifths(self.sharps + place) for place in range(-1, 6))

    @property
    def scale(self) -> frozenset[int]:
        """The pitch classes that need no explaining."""
        classes = {(STEP_SEMITONES[step] + alter) % 12 for step, alter in self.signature.items()}
        return frozenset(
            classes | ({(self.tonic_class + 4) % 12} if self.mode == FLAMENCO else set())
        )

    def spell(self, midi: int) -> tuple[str, int, int]:
        """Step, alteration and octave. Minor-like modes lean to sharps, for their leading notes."""
        flattest = self.sharps - (2 if MODES[self.mode] <= -3 else 3)
        place = flattest + (midi * 7 - flattest) % 12
        if not -8 <= place <= 12:  # rather than a double sharp or flat
            place += 12 if place < 0 else -12
        step, alter = _on_line_of_fifths(place)
        return step, alter, (midi - alter) // 12 - 1

    def __str__(self) -> str:
        step, alter = self.tonic
        return f"{step}{accidental_text(alter)} {self.mode}"
