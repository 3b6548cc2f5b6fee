"""A stretch of a transcription as one of its own, on the clock of the whole."""

from __future__ import annotations

import numpy as np

from melograph.editing.draft.draft import NEAR_Q
from melograph.editing.excerpts.cutting import bars_of, hosts_of
from melograph.model.annotation import notes_between
from melograph.model.transcription import Transcription
from melograph.notation.sections import measures_of
from melograph.writing.pulse.passages import TOGETHER_S


def passage_of(music: Transcription, start_s: float, end_s: float) -> Transcription:
    """The notes that lie mostly between the times, with their ornaments, in whole bars."""
    notes, rhythm, measures = music.notes, music.rhythm, measures_of(music)
    valued, kept = rhythm.duration_q > 0, np.zeros(len(notes), bool)
    hosts = hosts_of(music, valued)
    if len(own := np.array(notes_between(music, start_s, end_s), dtype=int)):
        own = own[valued[own]] if valued[own].any() else hosts[own]
        first_s, last_s = notes.onset_s[own[[0, -1]]]
        kept = ~notes.in_melody & (notes.onset_s > first_s - TOGETHER_S)
        kept &= notes.onset_s < max(end_s - TOGETHER_S, last_s + TOGETHER_S)
        kept[own] = True
        kept = kept[hosts]
    if (main := kept & valued).any():
        lines = [one.start_q for one in measures]
        span = (
            rhythm.onset_q[main].min() + NEAR_Q,
            (rhythm.onset_q + rhythm.duration_q)[main].max() - NEAR_Q,
        )
    else:
        lines, span = [one.start_s for one in measures], (start_s, end_s)
    first, stop = np.searchsorted(lines, span).clip(1)
    return bars_of(music, kept, range(first - 1, max(stop, first)))[0]
