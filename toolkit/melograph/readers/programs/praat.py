"""Praat's Pitch, PitchTier and TextGrid, as long or short text or binary."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from melograph.model.errors import InputError, UnrelatedFileError
from melograph.model.machine import limits
from melograph.model.units import HOP_S, Floats
from melograph.readers.programs.tiers import Tier, notes_of
from melograph.readers.tables.number_table import NumberTable
from melograph.readers.text import decode, read_bytes

BINARY = b"ooBinaryFile"
_NAMES = ["time_s", "f0_hz"]
# Praat reads only strings, flags and numbers. All else, such as "xmin =" or "[3]", is comment.
_VALUE = re.compile(
    r'"((?:[^"]|"")*)"|![^\n]*|\[[^\]\n]*\]|<(\w+)>'
    r"|(?<![\w.])([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?|--undefined--)"
)


class _Text:
    def __init__(self, text: str) -> None:
        self._values = (found for found in _VALUE.finditer(text) if found.lastindex)

    def word(self, long: bool = True) -> str:
        if (text := next(self._values)[1]) is None:
            raise ValueError
        return text.replace('""', '"')

    def number(self, form: str = "d") -> float:
        text = next(self._values)[3] or ""
        return float("nan" if text == "--undefined--" else text.replace(",", "."))

    def exists(self) -> bool:
        return next(self._values)[2] == "exists"


class _Binary:
    def __init__(self, raw: bytes) -> None:
        self._raw, self._at = raw, len(BINARY)

    def word(self, long: bool = True) -> str:
        """Its length comes first. The greatest possible one says that UTF-16 follows."""
        form, wide = ("H", 0xFFFF) if long else ("B", 0xFF)
        if (length := int(self.number(form))) != wide:
            self._at += length
            return self._raw[self._at - length : self._at].decode("latin-1")
        start = self._at + struct.calcsize(form)
        for _ in range(int(self.number(form))):
            if 0xD800 <= self.number("H") < 0xDC00:  # half of a character
                self.number("H")
        return self._raw[start : self._at].decode("utf-16-be", "replace")

    def number(self, form: str = "d") -> float:
        (value,) = struct.unpack_from(f">{form}", self._raw, self._at)
        self._at += struct.calcsize(form)
        return value

    def exists(self) -> bool:
        return bool(self.number("B"))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[str, _Text | _Binary]]:
    """The object's class, and its values."""
    raw, kind = read_bytes(path, limits.DOCUMENT_BYTES), "Praat object"
    values = _Binary(raw) if raw.startswith(BINARY) else _Text(decode(raw))
    try:
        chronological = isinstance(values, _Text) and "chronological" in values.word()
        kind = "chronological TextGrid" if chronological else values.word(long=False)
        yield kind, values
    except (StopIteration, ValueError, OverflowError, IndexError, struct.error) as error:
        raise InputError(
            path, f"this {kind[:30]} does not hold the values that it declares. Save it again."
        ) from error


def read_praat_pitch(path: Path) -> NumberTable:
    with _opened(path) as (kind, values):
        if kind.endswith("TextGrid"):
            return notes_of(path, _tiers(kind, values))
        if kind not in ("PitchTier", "Pitch", "Pitch 1"):
            raise UnrelatedFileError(
                path, f"this is a Praat {kind[:30]}. Save a Pitch, a PitchTier or a pitch listing."
            )
        values.number(), values.number()  # its start and end
        count = int(values.number("i"))
        if kind == "PitchTier":
            return _line(
                np.array([[values.number(), values.number()] for _ in range(count)]).reshape(-1, 2)
            )
        return NumberTable(_NAMES, _frames(values, count, old=kind == "Pitch"))


def _frames(values: _Text | _Binary, count: int, *, old: bool) -> Floats:
    """Each frame's first candidate is the chosen one. At the ceiling or over, it is unvoiced."""
    hop_s, first_s, ceiling_hz = values.number(), values.number(), values.number()
    values.number("h")
    real, whole = "fh" if old else "di"
    f0_hz = []
    for _ in range(count):
        values.number(real)  # intensity
        candidates = [values.number(real) for _ in range(2 * int(values.number(whole)))]
        f0_hz.append(candidates[0] if candidates and candidates[0] < ceiling_hz else 0)
    return np.c_[first_s + hop_s * np.arange(len(f0_hz)), f0_hz]


def _line(points: Floats) -> NumberTable:
    """A tracked tier has a point for each voiced frame; a stylised one, only its corners."""
    steps_s = np.diff(points[:, 0])
    hop_s = np.median(steps_s) if len(steps_s) else 0
    tracked = not hop_s or (hop_s <= 0.1 and np.mean(abs(steps_s - hop_s) < 0.15 * hop_s) > 0.75)
    if tracked or not 0 < np.ptp(points[:, 0]) <= limits.DURATION_S:
        return NumberTable(_NAMES, points)
    points = points[np.argsort(points[:, 0])]
    time_s = np.arange(round(points[0, 0] / HOP_S), round(points[-1, 0] / HOP_S) + 1) * HOP_S
    warning = "this PitchTier is stylised, so one line is drawn through its points, with no rests."
    return NumberTable(_NAMES, np.c_[time_s, np.interp(time_s, *points.T)], [warning])


def read_textgrid(path: Path) -> list[Tier]:
    with _opened(path) as (kind, values):
        if not kind.endswith("TextGrid"):
            raise InputError(path, f"this is a Praat {kind[:30]}. Annotations are in a TextGrid.")
        return _tiers(kind, values)


def _tiers(kind: str, values: _Text | _Binary) -> list[Tier]:
    def span(intervals: bool) -> tuple[float, float, str]:
        start_s = values.number()
        return start_s, values.number() if intervals else start_s, values.word()

    values.number(), values.number()
    by_tier, tiers, kinds = kind == "TextGrid", [], []
    for _ in range(int(values.number("i")) if not by_tier or values.exists() else 0):
        kinds.append(values.word(long=False) == "IntervalTier")
        tiers.append(Tier(values.word()))
        values.number(), values.number()
        if by_tier:
            tiers[-1].spans = [span(kinds[-1]) for _ in range(int(values.number("i")))]
    while not by_tier:  # each span follows the number of its tier
        try:
            index = int(values.number()) - 1
        except StopIteration:
            break
        tiers[index].spans.append(span(kinds[index]))
    for tier in tiers:  # Praat fills the time between annotations with empty ones
        tier.spans = [one for one in tier.spans if one[2].strip()]
    return tiers
