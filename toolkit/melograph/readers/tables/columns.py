"""Which column of a table is which: by its name in several languages, or else by its values."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

import numpy as np

from melograph.model.errors import InputError, UnrelatedFileError
from melograph.model.settings import Settings
from melograph.model.units import Floats, hz_to_midi
from melograph.readers.tables.note_layout import LONGEST_S, NoteLayout, note_layout
from melograph.readers.tables.number_table import NumberTable

# Tried in this order, so that "end time" is an offset and "pitch confidence" no pitch.
_NAMES = {
    "confidence": r"conf|konf|prob|voic|periodi[cz]|sicher|zuverl",
    "other": r"^(index|frames?|samples?|no|nr|n|id|level|velocity|bar|quarters|label|contour)\b"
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
        self._headings = table.names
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
        self._scale, self._named_midi = 1.0, table.named_midi
        self.warnings = list(table.warnings)
        self.time_s = self._time()
        self.offset_s = self._offset()
        self.midi = self._pitch()
        self.confidence = self._confidence()

    def _named(self, *roles: str) -> list[int]:
        return [column for role in roles for column, own in enumerate(self._roles) if own == role]

    def _steps(self, column: int) -> Floats:
        values = self._values[:, column]
        return np.diff(values[np.isfinite(values)])

    def _sounding(self, column: int) -> Floats:
        return self._values[self._values[:, column] > 0, column]

    def _rising(self) -> list[int]:
        """Unnamed columns that could be time, the likeliest first. A short melody may rise too."""

        def doubts(column: int) -> tuple[bool, ...]:
            steps, values = self._steps(column), self._sounding(column)
            even = len(steps) > 1 and np.ptp(steps) <= 0.2 * np.median(steps)
            return (
                bool(values.min(initial=np.inf) >= 20 and not even),
                bool((steps <= 0).any()),
                not even,
            )

        def rises(column: int) -> bool:
            steps, count = self._steps(column), len(self._values)
            filled = np.isfinite(self._values[:, column]).sum() >= 0.9 * count - 1
            return count < 2 or bool(
                filled and len(steps) and np.mean(steps >= 0) > 0.999 and np.mean(steps > 0) > 0.2
            )

        return sorted(filter(rises, self._free), key=doubts)

    def _note_layout(self, rising: list[int]) -> NoteLayout | None:
        if self._named("offset", "duration") or (self._settings.hop_s and not self._named("time")):
            return None
        starts = self._named("time")[:1] or rising
        unit = self._unit(starts[0]) if starts else None
        elsewhere = self._named("pitch", "midi") or self._named_midi is not None
        pitches = None if elsewhere else list(filter(self._pitch_like, self._free))
        return note_layout(
            self._values * (0.001 if unit == "ms" else 1), starts, self._free, pitches
        )

    def _unit(self, column: int) -> str | None:
        own = re.search(r"\b(?:(ms|msec|milli\w*)|s|se[ckg]\w*)\b", self._names[column])
        return self._settings.time_unit or (None if not own else "ms" if own[1] else "s")

    def _time(self) -> Floats:
        hop_s = self._settings.hop_s
        unit: str | None = self._settings.time_unit
        rising = self._rising()
        if layout := self._note_layout(rising):
            self._roles[layout.start] = "time"
            self._roles[layout.end] = "duration" if layout.is_duration else "offset"
            self._free = [one for one in self._free if not self._roles[one]]
        counters = [
            one
            for one in rising
            if one in self._free
            and len(self._values) > 1
            and (self._steps(one) == 1).all()
            and not layout
        ]
        self._free = [column for column in self._free if column not in counters]
        frames = [
            one for one in self._named("other") if self._names[one].startswith(("frame", "sample"))
        ]
        rising = [
            one for one in rising if one not in counters and not (frames and self._pitch_like(one))
        ]
        column = next(
            iter(self._named("time") + ([] if hop_s and len(self._free) == 1 else rising)), None
        )
        in_samples = frames and len(self._values) > 1 and np.median(self._steps(frames[0])) > 1
        if in_samples and not self._named("time"):
            return self._from_samples(frames[0])
        if column is None:
            if hop_s:
                counted = counters + frames
                return (
                    self._values[:, counted[0]] if counted else np.arange(len(self._values))
                ) * hop_s
            if not (unit and counters):
                raise UnrelatedFileError(
                    self._path,
                    "no column holds times that rise from row to row. "
                    "If the rows are evenly spaced, say how far with --hop.",
                )
            column = counters[0]
        self._free = [other for other in self._free if other != column]
        name, steps = self._names[column], self._steps(column)
        if re.search(r"\b(samples|frames)\b", name):
            return self._from_samples(column)
        step = np.median(abs(steps)) if len(steps) else 0
        unit = self._unit(column)
        if unit is None and step >= (LONGEST_S if self._named("offset", "duration") else 1):
            if hop_s:
                return self._values[:, column] / step * hop_s
            raise InputError(
                self._path,
                f"its times go up by {step:g}, which could be milliseconds, frames or seconds. "
                "Say which with --time-unit or --hop.",
            )
        self._scale = 0.001 if unit == "ms" else 1.0
        return self._values[:, column] * self._scale

    def _pitch_like(self, column: int) -> bool:
        return bool(len(values := self._sounding(column)) and np.median(values) > 20)

    def _from_samples(self, column: int) -> Floats:
        if self._settings.hop_s and not self._named("offset", "duration") and len(self._values) > 1:
            return self._values[:, column] / np.median(self._steps(column)) * self._settings.hop_s
        raise InputError(
            self._path,
            f"its {self._headings[column].strip()} column counts samples or frames, "
            "and it gives no sample rate. "
            "Export it with times in seconds, or from Sonic Visualiser as .svl.",
        )

    def _offset(self) -> Floats | None:
        """None for a pitch track."""
        for column in self._named("offset", "duration"):
            scale = {"ms": 0.001, "s": 1, None: self._scale}[self._unit(column)]
            return self._values[:, column] * scale + self.time_s * (
                self._roles[column] == "duration"
            )
        return None

    def _pitch(self) -> Floats:
        named = sorted(
            self._named("midi", "pitch"),
            key=lambda column: (
                "cent" in self._names[column],
                "correct" not in self._names[column],
            ),
        )
        likely = named or [column for column in self._free if self._pitch_like(column)]
        if self._named_midi is not None and (spelled := self._by_names(likely)) is not None:
            return spelled
        likely = likely or [column for column in self._free if not len(self._sounding(column))][:1]
        if not likely:
            raise UnrelatedFileError(
                self._path, "no column of it holds frequencies, MIDI pitches or note names."
            )
        bare, unit = not any(self._names), self._settings.pitch_unit
        if bare and self.offset_s is None and self._free == [1, 2, 3] and likely == [2, 3]:
            self.warnings.append(
                "it is read as in TONAS: time, energy, estimated and corrected pitch. "
                "The last is used."
            )
            likely, self._free = [3], []
        if len(likely) > 1 and not named:
            raise InputError(
                self._path,
                f"columns {likely[0] + 1} and {likely[1] + 1} could both be the pitch. "
                "Put a header such as time,frequency above the table.",
            )
        column = likely[0]
        self._free = [other for other in self._free if other != column]
        values, name = self._sounding(column), self._names[column]
        keys = len(values) and not (values % 1).any() and values.max() <= 110
        if (
            bare
            and keys
            and not unit
            and self.offset_s is not None
            and (column, len(self._names)) == (0, 3)
        ):
            self.warnings.append("it is read as aubio's notes: MIDI number, start and end.")
            unit = "midi"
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

    def _by_names(self, likely: list[int]) -> Floats | None:
        """The named pitches, or the finer ones of a column that agrees with them."""
        assert self._named_midi is not None
        for column in (one for one in likely if len(self._sounding(one))):
            values = np.where(self._values[:, column] > 0, self._values[:, column], np.nan)
            for midi in (values, hz_to_midi(values)):
                if np.mean(abs(midi - self._named_midi) < 1) > 0.5 * np.isfinite(midi).mean():
                    return midi
            if self._roles[column] or np.median(self._sounding(column)) > 127:
                return None  # its names are labels, such as those of parts A1 and B2
        return self._named_midi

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
