"""Which column of a table is which: by its name in several languages, or else by its values."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from melograph.model.errors import InputError, UnrelatedFileError
from melograph.model.settings import Settings
from melograph.model.units import Floats, hz_to_midi
from melograph.readers.tables.number_table import NumberTable

# Tried in this order, so that "end time" is an offset and "pitch confidence" no pitch.
_NAMES = {
    "confidence": r"conf|konf|prob|voic|periodi[cz]|sicher|zuverl",
    "other": r"^(index|frame|no|nr|n|id|level|velocity|bar|quarters|label|contour)\b"
    r"|amplitud|loud|energy|intens|salien|\bdb\b",
    "duration": r"^dur|dauer|length|lange|sure",
    "offset": r"offset|\bend|stop|\bfin\b|\bfine\b",
    "midi": r"midi",
    "pitch": r"fre[qck]|\bf ?0\b|\bhz\b|hertz|pitch|tonhohe|hauteur|altura|altezza"
    r"|toonhoogte|\btono\b|perde|частот|гц|频率|周波数|cent",
    "time": r"time|zeit|temps|tiempo|tempo|tijd|\btid\b|czas|zaman|врем|时间|時間"
    r"|^t\b|onset|start|begin|debut|inicio|anfang|\b(m?s|se[ck]\w*)\b",
}


def _words(name: str) -> str:
    plain = "".join(
        char
        for char in unicodedata.normalize("NFKD", name.casefold())
        if not unicodedata.combining(char)
    )
    return re.sub(r"[\W_]+", " ", plain).strip()


class Columns:
    """A table's time and pitch, and whatever it has of offsets and confidence."""

    def __init__(self, path: Path, table: NumberTable, settings: Settings) -> None:
        self._path, self._settings = path, settings
        self._values = np.where(np.isfinite(table.values), table.values, np.nan)
        self._names = [_words(name) for name in table.names]
        self._roles = [
            next((role for role, words in _NAMES.items() if re.search(words, name)), "")
            for name in self._names
        ]
        self._free = [
            column
            for column, role in enumerate(self._roles)
            if not role and np.isfinite(self._values[:, column]).any()
        ]
        self._scale = 1.0
        self.time_s = self._time()
        self.offset_s = self._offset()
        self.midi = self._pitch()
        self.confidence = self._confidence()

    def _named(self, *roles: str) -> list[int]:
        return [column for role in roles for column, own in enumerate(self._roles) if own == role]

    def _time(self) -> Floats:
        hop_s, unit = self._settings.hop_s, self._settings.time_unit

        def steps(column: int) -> Floats:
            values = self._values[:, column]
            return np.diff(values[np.isfinite(values)])

        rising = [
            column
            for column in self._free
            if np.isfinite(self._values[:, column]).mean() > 0.9
            and np.mean(steps(column) >= 0 if len(steps(column)) else 1) > 0.999
        ]
        rising = [
            column for column in rising if len(self._values) < 2 or np.mean(steps(column) > 0) > 0.2
        ]
        counters = [
            column for column in rising if len(self._values) > 1 and (steps(column) == 1).all()
        ]
        self._free = [column for column in self._free if column not in counters]
        rising = sorted(
            set(rising) - set(counters), key=lambda column: np.nanmin(self._values[:, column])
        )
        column = next(
            iter(self._named("time") + ([] if hop_s and len(self._free) == 1 else rising)), None
        )
        if column is None:
            frames = counters + [
                column for column in self._named("other") if self._names[column].startswith("frame")
            ]
            if hop_s:
                return (
                    self._values[:, frames[0]] if frames else np.arange(len(self._values))
                ) * hop_s
            if unit and counters:
                column = counters[0]
            else:
                raise UnrelatedFileError(
                    self._path,
                    "no column holds times that rise from row to row. "
                    "If the rows are evenly spaced, say how far with --hop.",
                )
        self._free = [other for other in self._free if other != column]
        name, step = (
            self._names[column],
            np.median(abs(steps(column))) if len(self._values) > 1 else 0,
        )
        unit = unit or (
            "ms"
            if re.search(r"\b(ms|msec|milli\w*)\b", name)
            else "s"
            if re.search(r"\b(s|se[ckg]\w*)\b", name)
            else None
        )
        if unit is None and step >= (20 if self._named("offset", "duration") else 1):
            if hop_s:
                return self._values[:, column] / step * hop_s
            raise InputError(
                self._path,
                f"its times go up by {step:g}, which could be milliseconds, frames or seconds. "
                "Say which with --time-unit or --hop.",
            )
        self._scale = 0.001 if unit == "ms" else 1.0
        return self._values[:, column] * self._scale

    def _offset(self) -> Floats | None:
        """None for a pitch track."""
        gap_s = np.diff(self.time_s, append=np.inf)
        for column in self._named("offset", "duration"):
            return self._values[:, column] * self._scale + self.time_s * (
                self._roles[column] == "duration"
            )
        if len(gap_s) and np.median(gap_s) < 0.06:
            return None
        fits: list[tuple[Any, int, Floats]] = []
        for column in self._free if len(self._free) + len(self._named("pitch", "midi")) > 1 else []:
            values_s: Floats = self._values[:, column] * self._scale
            for offset_s in (values_s, values_s + self.time_s):
                length_s = offset_s - self.time_s
                if (length_s > 0).all() and np.median(length_s) < 20:
                    fits.append((np.mean(length_s < gap_s + 0.02), -column, offset_s))
        share, place, offset_s = max(fits, key=lambda fit: fit[:2], default=(0, 0, self.time_s))
        if share < 0.6:
            return None
        self._free.remove(-place)
        return offset_s

    def _pitch(self) -> Floats:
        def sounding(column: int) -> Floats:
            return self._values[self._values[:, column] > 0, column]

        named = sorted(
            self._named("midi", "pitch"), key=lambda column: "cent" in self._names[column]
        )
        likely = named or [
            column
            for column in self._free
            if len(sounding(column)) and np.median(sounding(column)) > 20
        ]
        likely = likely or [column for column in self._free if not len(sounding(column))][:1]
        if not likely:
            raise UnrelatedFileError(
                self._path, "no column of it holds frequencies or MIDI pitches."
            )
        if len(likely) > 1 and not named:
            raise InputError(
                self._path,
                f"columns {likely[0] + 1} and {likely[1] + 1} could both be the pitch. "
                "Put a header such as time,frequency above the table.",
            )
        column = likely[0]
        self._free = [other for other in self._free if other != column]
        values, name, unit = sounding(column), self._names[column], self._settings.pitch_unit
        low, high = np.percentile(values, [1, 99]) if len(values) else (220, 220)
        span = f"column {column + 1} runs from {low:.0f} to {high:.0f}"
        if not unit and (
            re.search(r"cent|semit|\b(st|mel|erb|khz)\b", name) or (low > 2500 and high > 5000)
        ):
            raise InputError(
                self._path,
                f"{span}, and seems to be in neither Hz nor MIDI numbers. Export it in Hz.",
            )
        if (
            not unit
            and "midi" not in name
            and high <= 110
            and not re.search(r"hz|hertz|fre[qck]|f ?0|гц", name)
        ):
            raise InputError(
                self._path,
                f"{span}, which could be Hz or MIDI numbers. Say which with --pitch-unit.",
            )
        if unit == "midi" or (not unit and "midi" in name):
            midi = np.where(self._values[:, column] > 0, self._values[:, column], np.nan)
        else:
            midi = hz_to_midi(self._values[:, column])
        audible = (midi >= 12) & (midi <= 127)
        if audible.sum() < 0.9 * np.isfinite(midi).sum():
            raise InputError(
                self._path,
                f"{span}, which is outside the range of music. "
                "Check --pitch-unit and the decimal mark.",
            )
        return np.where(audible, midi, np.nan)

    def _confidence(self) -> Floats:
        """0 to 1, with 0.5 as the line between voiced and not."""
        confidence = np.isfinite(self.midi).astype(float)
        # A tracker that marks its own silences, as Melodia does, has a confidence on another scale.
        decided = len(confidence) and confidence.mean() < 0.995
        for column in (
            self._named("confidence")
            or [column for column in self._free if not self._names[column]][:1]
        ):
            values = np.nan_to_num(self._values[:, column])
            yes_or_no = np.isin(values, (0, 1)).all()
            if (
                len(values)
                and values.min() >= 0
                and 0.5 <= values.max() <= 1
                and (yes_or_no or not decided)
            ):
                confidence = np.minimum(confidence, values)
        return confidence
