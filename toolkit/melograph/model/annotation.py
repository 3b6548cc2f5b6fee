"""A finding of any analysis: a labelled stretch of time that knows its notes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from melograph.model.errors import MelographError
from melograph.model.shown import Shown
from melograph.model.transcription import Transcription

if TYPE_CHECKING:
    from music21.stream import Score

# Okabe and Ito's, which the colour-blind can tell apart, without its yellow.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


@dataclass(frozen=True)
class Annotation:
    label: str
    start_s: float
    end_s: float
    notes: tuple[int, ...] = ()  # indices of the performed notes
    colour: str = COLOURS[0]


def notes_between(transcription: Transcription, start_s: float, end_s: float) -> tuple[int, ...]:
    """The melody's notes that lie mostly within the times, or else the one that covers most."""
    notes = transcription.notes
    shared_s = np.minimum(notes.offset_s, end_s) - np.maximum(notes.onset_s, start_s)
    shared_s *= notes.in_melody
    inside = (shared_s > 0.5 * notes.duration_s) | (shared_s > 0.2 * (end_s - start_s))
    if not inside.any():
        inside = (shared_s > 0) & (shared_s == shared_s.max(initial=0))
    return tuple(np.flatnonzero(inside).tolist())


class Located(Shown):
    """A finding with a stretch of the music. Like the view, that music is no field."""

    __slots__ = ("_music",)
    _music: Callable[[], Transcription]

    if TYPE_CHECKING:  # fields of each subclass
        start_s: float
        end_s: float

    def _found_in(self, music: Callable[[], Transcription]) -> Self:
        object.__setattr__(self, "_music", music)
        return self

    @property
    def score(self) -> Score:
        """Its notes in their bars, as a new music21 score that keeps their performance."""
        if not hasattr(self, "_music"):
            raise MelographError(
                "this result has been parted from its recording, as by pickling. "
                "Use load(input, start_s=..., end_s=...).score."
            )
        from melograph.loading.passages import passage_of

        return passage_of(self._music(), self.start_s, self.end_s).score

    def __copy__(self) -> Self:
        return self  # it cannot change, and a copy would lose its music

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self
