"""The sounding pitch of a MusicXML note.

By the standard, <alter> alone decides it. But editors leave <alter> out for the makam and Persian
signs, which then hold as in print: to the end of the bar, or from the key signature.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property, lru_cache
from xml.etree.ElementTree import Element

from melograph.model.key import STEP_SEMITONES, Key
from melograph.model.sheet import Bar, Head
from melograph.notation.accidentals import ACCIDENTALS, commas
from melograph.notation.transpose import transposed
from melograph.readers.scores.bars import Doubts

_GLYPHS = {  # SMuFL's names, which stand for an accidental of the kind "other"
    "Koron": -0.5, "Sori": 0.5, "KomaFlat": commas(-1), "KomaSharp": commas(1),
    "BakiyeFlat": commas(-4), "BakiyeSharp": commas(4),
    "KucukMucennebFlat": commas(-5), "KucukMucennebSharp": commas(5),
    "BuyukMucennebFlat": commas(-8), "BuyukMucennebSharp": commas(8),
}  # fmt: skip


@lru_cache(1024)
def decimal(text: str | None) -> Fraction:
    """0 for no text. Some programs write their locale's decimal comma."""
    try:
        return Fraction(float((text or "").strip().replace(",", ".") or 0)).limit_denominator(10**4)
    except (ValueError, OverflowError):
        raise ValueError(f"{text!r} stands where a number belongs") from None


def _name(sign: Element | None) -> str:
    return "" if sign is None else sign.get("smufl") or (sign.text or "").strip()


def _size(sign: Element | None) -> float | None:
    if sign is None:
        return None
    glyph = sign.get("smufl", "").removeprefix("accidental")
    return _GLYPHS.get(glyph, ACCIDENTALS.get((sign.text or "").strip()))


def _signature(key: Element) -> dict[str, float]:
    """Of a key that lists its steps. Its signs outrank <key-alter>, which may count commas."""
    alters: dict[str, float] = {}
    step = ""
    for child in key:
        if child.tag == "key-step":
            step = (child.text or "").strip()
        elif child.tag == "key-alter":
            alters[step] = float(decimal(child.text))
        elif child.tag == "key-accidental" and not alters.get(step, 0) % 1:
            alters[step] = _size(child) or alters.get(step, 0)
    return alters


class Pitches:
    def __init__(self, part: Element, doubts: Doubts) -> None:
        self._part, self._doubts = part, doubts
        self._signatures: dict[int, dict[str, float]] = {0: {}}  # by staff; 0 is for all
        self._shifts = {0: (0.0, 0)}  # semitones, and sharps
        self._tied: dict[tuple[int, str, int], float] = {}

    def open(self, bar: Bar) -> None:
        self._bar = bar
        self._in_force: dict[tuple[int, str, int], float] = {}

    def transpose(self, element: Element) -> None:
        steps, semitones, octaves = (
            decimal(element.findtext(tag)) for tag in ("diatonic", "chromatic", "octave-change")
        )
        sharps = int(7 * semitones - 12 * steps if steps else (7 * semitones + 5) % 12 - 5)
        self._shifts[int(element.get("number", 0))] = float(semitones + 12 * octaves), sharps

    def sign(self, key: Element, staff: int) -> int:
        """Take note of a key signature. Returns the nearest usual one, at sounding pitch."""
        listed = _signature(key)
        self._signatures = (self._signatures if staff else {}) | {staff: listed}
        sharps = int(decimal(key.findtext("fifths")))
        if listed:
            nearest = {step: round(listed.get(step, 0)) for step in STEP_SEMITONES}.items()
            sharps = min(
                range(-7, 8), key=lambda n: (len(nearest - Key(n).signature.items()), abs(n))
            )
        sharps += self._shifts.get(staff, self._shifts[0])[1]
        return sharps if abs(sharps) <= 7 else (sharps + 5) % 12 - 5

    @cached_property
    def _spells_out(self) -> bool:
        """Whether every microtone is marked on its note, so that a bare note is a natural."""
        signature: dict[str, float] = {}
        for measure in self._part.findall("measure"):
            for key in measure.findall("attributes/key"):
                signature = _signature(key)
            in_force: dict[tuple[str, str], float] = {}
            for note in measure.findall("note"):
                line = note.findtext("pitch/step", ""), note.findtext("pitch/octave", "")
                size = _size(note.find("accidental"))
                if decimal(note.findtext("pitch/alter")) % 1 and size is None:
                    return True
                if size is not None:
                    if size % 1 and size == in_force.get(line, signature.get(line[0])):
                        return True
                    in_force[line] = size
        return False

    def head(self, note: Element, staff: int) -> Head:
        step = note.findtext("pitch/step", "").strip().upper()
        if step not in STEP_SEMITONES:
            raise ValueError(f"bar {self._bar.number} has a note named {step!r}")
        line = staff, step, int(decimal(note.findtext("pitch/octave", "4")))
        alter = self._alter(note, line)
        if not 0 <= line[2] <= 9 or abs(alter) > 12:
            raise ValueError(f"bar {self._bar.number} has a note outside the range of music")
        ends = [one.get("type") for path in ("tie", "notations/tied") for one in note.findall(path)]
        carried = self._tied.pop(line, None)
        bare = note.find("pitch/alter") is None and note.find("accidental") is None
        if "stop" in ends and bare and carried is not None:
            alter = carried
        if tied := "start" in ends or "continue" in ends:
            self._tied[line] = alter
        semitones = self._shifts.get(staff, self._shifts[0])[0]
        return transposed(Head(step, alter + semitones % 1, line[2], tied), int(semitones // 1))

    def _alter(self, note: Element, line: tuple[int, str, int]) -> float:
        text, sign = note.findtext("pitch/alter", "").strip(), note.find("accidental")
        alter, size, name = float(decimal(text)), _size(sign), _name(sign)
        if not name:
            signature = self._signatures.get(line[0], self._signatures[0])
            implied = self._in_force.get(line, signature.get(line[1], 0))
            return implied if implied % 1 and not alter and not self._spells_out else alter
        if size is None and not alter % 1:
            self._doubts.add(
                f"the accidental {name[:40]!r} is not known, and not applied", self._bar
            )
        elif size and size % 1 and alter and not alter % 1:
            self._doubts.add(
                f"a {name} is played as the whole semitone that the file gives for it", self._bar
            )
        elif size and not alter and (size % 1 or not text):
            alter = size
        self._in_force[line] = alter
        return alter
