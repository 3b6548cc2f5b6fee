"""A finding of any analysis: a labelled stretch of time that knows its notes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.model.transcription import Transcription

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
