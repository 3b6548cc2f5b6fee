"""A stretch of a transcription as one of its own, on the clock of the whole."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.editing.cutting import cut, hosts_of
from melograph.editing.draft import NEAR_Q
from melograph.loading.adjusting import cropped
from melograph.model.annotation import notes_between
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Bools, Ints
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


def bars_of(music: Transcription, kept: Bools, bars: range) -> tuple[Transcription, Ints]:
    """Some bars, with only some of their notes, and the index of each of those in the whole."""
    measures = measures_of(music)
    if kept.all() and len(bars) == len(measures):
        return music, np.arange(len(kept))
    part, source = cut(music, kept, bars)
    notes, others = part.notes, music.notes._taken(~kept)
    start_s = measures[bars.start].start_s if bars.start else music.contour.start_s
    end_s = measures[bars.stop].start_s if bars.stop < len(measures) else music.contour.end_s
    if len(notes):  # the line begins after the note before, and ends before the next
        first_s, last_s = notes.onset_s[0], notes.offset_s.max()
        start_s = min(others.offset_s[others.onset_s < first_s].max(initial=start_s), first_s)
        end_s = max(others.onset_s[others.offset_s > last_s].min(initial=end_s), last_s)
    part = replace(
        cropped(part, start_s, max(end_s, start_s + HOP_S)), notes=notes, rhythm=part.rhythm
    )
    among = (others.onset_s >= start_s) & (others.onset_s < end_s - TOGETHER_S)
    if (among & others.in_melody).any() and not music.notes.in_melody.all():  # a lower staff alone
        notes = notes._with_top_line()
        line = Contour._of_notes(notes, part.contour.start_s, part.contour.end_s)
        edits = replace(part._edits, contour=line if part.corrected else None)
        part = replace(part, notes=notes, contour=line, _edits=edits)
    return part, source
