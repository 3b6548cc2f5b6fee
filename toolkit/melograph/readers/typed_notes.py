"""Notes typed on the command line, such as "Bb4/8 Bb4 A4/4. r/8 C5/2"."""

from __future__ import annotations

import re

from melograph.model.errors import OptionError
from melograph.model.key import STEP_SEMITONES
from melograph.model.performance import Notes

WHOLE_NOTE_S = 2.0  # at 120 quarters a minute
_NOTE = re.compile(
    r"(?:(?P<step>[A-G])(?P<signs>[#♯]{0,2}|[b♭-]{0,2})(?P<octave>[0-8])?|[rz])"
    r"(?:/(?P<value>[1-9][0-9]?)(?P<dots>\.{0,2}))?",
    re.IGNORECASE,
)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,|]+", text)


def looks_typed(text: str) -> bool:
    return any(_NOTE.fullmatch(word.strip("[]<>")) for word in _words(text)[:2])


def typed_notes(text: str) -> Notes:
    """A value that is left out is the one before; an octave, the nearest to the note before."""
    rows: list[tuple[float, float, float]] = []
    time_s, length_s = 0.0, WHOLE_NOTE_S / 4
    for word in _words(text):
        if not (note := _NOTE.fullmatch(word)):
            raise OptionError(
                f"{word!r} is not a note. A pattern is one line without chords, "
                "written like 'Bb4/8 A4/4. r/8 C#5/2'."
            )
        if note["value"]:
            length_s = WHOLE_NOTE_S / int(note["value"]) * (2 - 0.5 ** len(note["dots"]))
        if note["step"]:
            alter = sum(1 if sign in "#♯" else -1 for sign in note["signs"])
            midi = STEP_SEMITONES[note["step"].upper()] + alter
            nearest = round((rows[-1][2] - midi) / 12) if rows else 5
            midi += 12 * (int(note["octave"]) + 1 if note["octave"] else nearest)
            rows.append((time_s, time_s + length_s, midi))
        time_s += length_s
    return Notes._of(rows)
