"""What was performed, in seconds and fractional MIDI numbers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from melograph.model.units import HOP_S, Bools, Floats, hz_to_midi, midi_to_hz

CHORD_S = 0.04  # onsets this close are one chord
RESPELLED = 1.5  # semitones: a note that is written further from its measured pitch was misheard


@dataclass(frozen=True, eq=False)
class Notes:
    """Performed notes as parallel arrays, in order of onset.

    `in_melody` is True throughout a single line, and marks the top line among chords.
    `measured` is False where `midi` is only what a score or a correction says.
    """

    onset_s: Floats
    offset_s: Floats
    midi: Floats
    in_melody: Bools
    measured: Bools = field(default_factory=lambda: np.ones(0, bool))  # left out, all are

    def __post_init__(self) -> None:
        if not len(self.measured):
            object.__setattr__(self, "measured", np.ones(len(self.midi), bool))

    @classmethod
    def _of(cls, rows: ArrayLike) -> Notes:
        """One line of notes from (onset_s, offset_s, midi) rows in any order."""
        table = np.asarray(rows, dtype=float).reshape(-1, 3)
        onset_s, offset_s, midi = table[np.lexsort((table[:, 2], table[:, 0]))].T.copy()
        return cls(onset_s, offset_s, midi, np.ones(len(midi), dtype=bool))

    def _with_top_line(self) -> Notes:
        """Mark as melody each note that no higher one covers for most of its length."""
        top = np.ones(len(self), dtype=bool)
        sounding: list[int] = []
        onset_s, offset_s, midi = (
            values.tolist() for values in (self.onset_s, self.offset_s, self.midi)
        )
        for note in range(len(self)):
            sounding = [other for other in sounding[-32:] if offset_s[other] > onset_s[note]]
            for other in sounding:
                covered = offset_s[other] > (onset_s[note] + offset_s[note]) / 2
                held = covered or offset_s[other] > onset_s[note] + CHORD_S
                together = onset_s[note] - onset_s[other] < (CHORD_S if held else 1e-9)
                if midi[other] > midi[note] and (covered or together):
                    top[note] = False
                elif together:
                    top[other] = False
            sounding.append(note)
        return replace(self, in_melody=top)

    def _taken(self, which: Bools | slice) -> Notes:
        arrays = self.onset_s, self.offset_s, self.midi
        onset_s, offset_s, midi = (values[which] for values in arrays)
        return Notes(onset_s, offset_s, midi, self.in_melody[which], self.measured[which])

    def __len__(self) -> int:
        return len(self.midi)

    def __repr__(self) -> str:
        return f"<Notes: {len(self)}>"

    @property
    def duration_s(self) -> Floats:
        return self.offset_s - self.onset_s

    @property
    def melody(self) -> Notes:
        """The top line alone, each note ending by the time the next begins."""
        top = self._taken(self.in_melody)
        return replace(top, offset_s=np.minimum(top.offset_s, np.append(top.onset_s[1:], np.inf)))


@dataclass(frozen=True, eq=False)
class Contour:
    """A pitch line with one frame every 10 ms from `start_s`. NaN is unvoiced.

    `salience` is each frame's strength: a confidence from 0 to 1 on a melody, and a sum of
    harmonic amplitudes on the candidates in `Transcription.contours`.
    """

    f0_hz: Floats
    salience: Floats
    start_s: float = 0.0

    @classmethod
    def _of_notes(cls, notes: Notes, start_s: float, end_s: float) -> Contour:
        """The stepped line that the melody's notes make."""
        f0_hz = np.full(max(round((end_s - start_s) / HOP_S), 0), np.nan, dtype=np.float32)
        line = notes.melody
        spans = np.rint((np.c_[line.onset_s, line.offset_s] - start_s) / HOP_S).astype(int)
        for (first, stop), hz in zip(spans.clip(0), midi_to_hz(line.midi), strict=True):
            f0_hz[first:stop] = hz
        return cls(f0_hz, np.isfinite(f0_hz).astype(np.float32), start_s)

    def __len__(self) -> int:
        return len(self.f0_hz)

    def __repr__(self) -> str:
        return f"<Contour: {self.start_s:.2f} to {self.end_s:.2f} s>"

    @property
    def end_s(self) -> float:
        return self.start_s + len(self) * HOP_S

    @property
    def time_s(self) -> Floats:
        return self.start_s + np.arange(len(self)) * HOP_S

    @property
    def midi(self) -> Floats:
        return hz_to_midi(self.f0_hz)

    def _copy(self) -> Contour:
        return replace(self, f0_hz=self.f0_hz.copy(), salience=self.salience.copy())

    def _moved_at(self, notes: Notes, semitones: Floats) -> Contour:
        """Moved by so much during each note of the melody. NaN silences it."""
        moved = np.flatnonzero(notes.in_melody & (semitones != 0))
        line = self._copy() if len(moved) else self
        for note in moved:
            span_s = notes.onset_s[note], notes.offset_s[note]
            ratio = 2 ** (semitones[note] / 12)
            line.between(*span_s).f0_hz[:] = self.between(*span_s).f0_hz * ratio
        return line

    def between(self, start_s: float, end_s: float) -> Contour:
        """The frames from start_s up to end_s, sharing this contour's memory."""
        first, stop = (
            round(min(max((time_s - self.start_s) / HOP_S, 0), len(self)))
            for time_s in (start_s, end_s)
        )
        return Contour(
            self.f0_hz[first:stop], self.salience[first:stop], self.start_s + first * HOP_S
        )


def resample_line(midi: Floats, confidence: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Read a line at fractional frames, without inventing a slide across a leap."""
    left = np.minimum(position.astype(int), len(midi) - 1)
    right = np.minimum(left + 1, len(midi) - 1)
    share = position - left
    nearer = np.where(share * confidence[right] > (1 - share) * confidence[left], right, left)
    joined = (abs(midi[right] - midi[left]) < 1.5) & (
        np.minimum(confidence[left], confidence[right]) > 0.25
    )
    return (
        np.where(joined, midi[left] + share * (midi[right] - midi[left]), midi[nearer]),
        confidence[left] + share * (confidence[right] - confidence[left]),
    )
