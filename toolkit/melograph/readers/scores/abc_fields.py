"""The fields of an ABC tune that change how its notes are read (ABC 2.1, section 3)."""

from __future__ import annotations

import html
import re
import unicodedata
from dataclasses import dataclass, field
from fractions import Fraction

from melograph.model.errors import OptionError
from melograph.model.key import MODES, Key
from melograph.model.machine import limits
from melograph.model.rhythm import Meter

ALTERS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
SIGN = r"[\^_]\d{0,3}/\d{0,3}|\^\^|__|[\^_=]"
_CLEF = re.compile(
    r"(?:\bclef[= ]+[A-Za-z]+|(?<![\w=])(?:treble|bass|alto|tenor|baritone|mezzo|soprano))"
    r"\d?([+-](?:8|15))?"
)
_ACCENTS = {
    "`": "\u0300",
    "'": "\u0301",
    "^": "\u0302",
    "~": "\u0303",
    '"': "\u0308",
    "c": "\u0327",
    "v": "\u030c",
}


class AbcError(Exception):
    """This tune cannot be read; the others in its file may be."""


@dataclass
class Context:
    """What is in force for a voice."""

    key: Key = field(default_factory=Key)
    signature: dict[str, float] = field(default_factory=lambda: dict(Key().signature))
    meter: Meter | None = field(default=Meter(4, 4))
    unit_q: Fraction | None = None
    clef_octaves: int = 0
    given_octaves: int = 0  # by octave=, which overrides the clef's, as in abc2midi
    semitones: int = 0
    carry: str = "pitch"  # how far an accidental reaches in its bar: pitch, octave or not

    @property
    def octaves(self) -> int:
        return self.given_octaves or self.clef_octaves

    def set(self, name: str, value: str) -> None:
        if name == "K":
            self._set_key(value)
        elif name == "M":
            self.meter = _meter(value)
        elif name == "L":
            self.unit_q = 4 * _fraction(value, "L")
        elif name == "I" and (
            match := re.match(r"propagate-accidentals\s+(not|octave|pitch)", value)
        ):
            self.carry = match[1]
        value = re.sub(r'"[^"]*"|\b(?:name|nm|subname|sname|snm)=\S*', "", value)
        if name in "KV" or (name == "I" and value.startswith(("clef", "octave"))):
            if match := _CLEF.search(value):
                self.clef_octaves = {"+8": 1, "-8": -1, "+15": 2, "-15": -2}.get(match[1], 0)
            if match := re.search(r"octave[= ]+([+-]?\d)\b", value):
                self.given_octaves = int(match[1])
        if name in "KVI" and (
            match := re.search(r"(?:transpose=|\bt=|MIDI[ =]+transpose +)([+-]?\d\d?)\b", value)
        ):
            self.semitones = int(match[1])

    def _set_key(self, value: str) -> None:
        value = re.sub(
            r"\b[a-z]{2,}=\S+|\b[mt]=\S+|\b(treble|bass|alto|tenor|baritone|mezzo|soprano|perc)\S*",
            "",
            value.replace("♯", "#").replace("♭", "b"),
        ).strip()
        match = re.match(r"([A-Ga-g][#b]?)\s*([A-Za-z]*)", value)
        if value.startswith(("HP", "Hp")):
            self.key = Key(2, "mixolydian")
        elif value.lower().startswith("none"):
            self.key = Key()
        elif match:
            mode = match[2].lower()
            if mode not in ("", "m", "exp") and mode[:3] not in (
                *(name[:3] for name in MODES),
                "ion",
                "aeo",
            ):
                raise AbcError(f"K:{value} names no mode that ABC knows")
            self.key = Key.parse(f"{match[1]} {'' if mode == 'exp' else mode[:3]}")
        elif value and value[0] not in "^_=":
            raise AbcError(f"K:{value} is not a key")
        if value and value[0] not in "^_=":
            self.signature = dict(Key().signature if "exp" in value.lower() else self.key.signature)
        for sign, step in re.findall(rf"({SIGN})([A-Ga-g])", value):
            self.signature[step.upper()] = alter_of(sign)


def usual_key(value: str) -> str:
    """German names, as in the Essen collection, and "Bn" for B natural."""
    german = {"H": "B", "Es": "Eb", "As": "Ab"} | {f"{step}is": f"{step}#" for step in "FCG"}
    value = re.sub(
        r"^(H|[EA]s|[FCG]is|[DG]es)(?=m?\b)",
        lambda name: german.get(name[1], f"{name[1][0]}b"),
        value,
    )
    return re.sub(r"^([A-G])n\b", r"\1", value)


def alter_of(sign: str) -> float:
    """A fraction after the sign is of a semitone: ^/ is a quarter tone up, and _3/2 three down."""
    if sign in ALTERS:
        return ALTERS[sign]
    above, below = sign[1:].split("/")
    if not int(below or 2) or int(above or 1) > 3 * int(below or 2):
        raise AbcError(f"{sign} is not an accidental")
    return ALTERS[sign[0]] * round(int(above or 1) / int(below or 2), 4)


def _fraction(text: str, name: str) -> Fraction:
    match = re.match(r"\s*([1-9]\d{0,2})\s*(?:/\s*([1-9]\d{0,2}))?", text)
    if not match:
        raise AbcError(f"{name}:{text} is not a note length, such as 1/8")
    return Fraction(int(match[1]), int(match[2] or 1))


def _meter(text: str) -> Meter | None:
    if match := re.match(r"\(?(\d{1,2}(?:\s*\+\s*\d{1,2})*)\)?\s*/\s*(\d{1,2})", text):
        text = f"{sum(map(int, match[1].split('+')))}/{match[2]}"
    elif not text or text.lower().startswith(("none", "free", "frei")):
        return None
    try:
        return Meter.parse(text.upper().split()[0])
    except OptionError:
        raise AbcError(f"M:{text} is not a metre, such as 6/8") from None


def quarters_per_minute(text: str, unit_q: Fraction) -> float | None:
    """From "1/4=120", "3/8=110", or the older "120" and "C2=120", which count the unit length."""
    text = re.sub(r'"[^"]*"', "", text).strip()
    if match := re.match(r"((?:[1-9]\d?/[1-9]\d?\s*)+)=\s*([1-9]\d{0,3})", text):
        return float(4 * sum(map(Fraction, match[1].split())) * int(match[2]))
    if match := re.fullmatch(r"(?:[CL](\d?)\s*=\s*)([1-9]\d{0,3})", text):
        return float(unit_q * (int(match[1] or 1) or 1) * int(match[2]))
    # A bare number is read as quarters, as players and abc2midi take it.
    return float(text) if re.fullmatch(r"[1-9]\d{1,2}", text) else None


def part_order(text: str) -> str:
    """ "A2(BC)2" as "AABCBC"; empty if the field is prose."""
    text = re.sub(r"[\s.]", "", text)
    if not re.fullmatch(r"[A-Z(][A-Z()\d]*", text):
        return ""
    groups = [""]
    for token, times in re.findall(r"([A-Z()])(\d{0,9})", text):
        if token == "(":
            groups.append("")
            continue
        played = groups.pop() if token == ")" and len(groups) > 1 else token.strip(")")
        if len(groups[-1]) + len(played) * int(times or 1) > limits.UNFOLDED_NOTES:
            raise AbcError(
                f"its P: field unfolds past the limit of {limits.UNFOLDED_NOTES:,} notes"
            )
        groups[-1] += played * int(times or 1)
    return "".join(groups)


def plain_text(text: str) -> str:
    """With ABC's spellings of accents, such as \\'e and &eacute;, resolved."""
    if "\\\\" in text:
        return "\\".join(map(plain_text, text.split("\\\\")))
    text = re.sub(r"\\u([0-9a-fA-F]{4})", lambda match: chr(int(match[1], 16)), text)
    text = re.sub(r"""\\([`'^~"cv])([A-Za-z])""", lambda match: match[2] + _ACCENTS[match[1]], text)
    text = re.sub(r"&\w+;", lambda match: html.unescape(match[0]), text)
    return unicodedata.normalize("NFC", text.replace("\\%", "%").replace("\\&", "&"))
