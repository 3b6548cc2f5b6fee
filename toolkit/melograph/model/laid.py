"""A score that was laid on a performance, and which of the performed notes are its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from melograph.model.performance import Notes
from melograph.model.units import Bools, Floats, Ints

ADDED = -1  # the `score_note` of a note that the score lacks
SCORE_ARRAYS = ("midi", "onset_q", "duration_q", "bar", "beat")
FOUND_ARRAYS = ("score_note", "verse", "onset_s", "offset_s")


class LeftOut(NamedTuple):
    score_note: int
    verse: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Laid:
    """The found notes are kept by their times, so that no edit has to keep them in step."""

    name: str  # of the score's file
    confidence: float
    transposition: int  # semitones from the score to the sound, for most of the performance
    # Each of the score's notes, unfolded and with ties joined:
    midi: Floats
    onset_q: Floats
    duration_q: Floats
    bar: Ints
    beat: Floats  # from 1; NaN in free rhythm
    # Each that was found, in the order of the performance:
    score_note: Ints
    verse: Ints
    onset_s: Floats
    offset_s: Floats

    def owners(self, notes: Notes, valued: Bools) -> Ints:
        """For each found note, the one of `notes` that it now is, or -1. That begins where it
        did, or else sounds at its middle. An ornament is not `valued`."""
        owners, free = np.full(len(self.onset_s), -1), valued.copy()
        for found, first in enumerate(np.searchsorted(notes.onset_s, self.onset_s).tolist()):
            while first < len(notes) and notes.onset_s[first] == self.onset_s[found]:
                if free[first]:
                    owners[found], free[first] = first, False
                    break
                first += 1
        for found in np.flatnonzero(owners < 0).tolist():
            middle_s = (self.onset_s[found] + self.offset_s[found]) / 2
            sounding = free & (notes.onset_s <= middle_s) & (notes.offset_s > middle_s)
            if sounding.any():
                owners[found] = sounding.argmax()
                free[owners[found]] = False
        return owners

    def places(self, notes: Notes, valued: Bools) -> tuple[Ints, Ints]:
        """The `score_note` and the `verse` of each of `notes`."""
        owners = self.owners(notes, valued)
        nearest = np.searchsorted((self.offset_s[:-1] + self.onset_s[1:]) / 2, notes.onset_s)
        score_note, verse = np.full(len(notes), ADDED), self.verse[nearest]
        score_note[owners[owners >= 0]] = self.score_note[owners >= 0]
        verse[owners[owners >= 0]] = self.verse[owners >= 0]
        return score_note, verse

    def left_out(self, notes: Notes, valued: Bools) -> list[LeftOut]:
        score_note, verse = self.places(notes, valued)
        missing = np.ones((self.verse.max(), len(self.midi)), bool)
        missing[verse[score_note >= 0] - 1, score_note[score_note >= 0]] = False
        return [LeftOut(note, turn + 1) for turn, note in np.argwhere(missing).tolist()]
