"""The rumba's tempo, and the melody's notes counted in its beats."""

from __future__ import annotations

import numpy as np

from melograph.model.transcription import Transcription
from melograph.model.units import Floats

STYLE_BPM = (100.0, 120.0)
USUAL_BPM = 110.0


def multiple_of(tempo_bpm: float, compound: bool, wanted_bpm: float | None) -> float:
    """The doubling or halving that comes nearest. A compound beat divides in three instead."""
    multiples = 2.0 ** np.arange(-4, 5)
    if compound:
        multiples = np.where(multiples > 1, 0.75 * multiples, multiples)
    low, high = (wanted_bpm, wanted_bpm) if wanted_bpm else STYLE_BPM
    tempi = multiples * tempo_bpm
    return float(multiples[abs(np.log(tempi / tempi.clip(low, high))).argmin()])


def in_quarters(music: Transcription) -> Floats:
    """Each melody note's written start and end."""
    onset_q, length_q = (
        one[music.notes.in_melody] for one in (music.rhythm.onset_q, music.rhythm.duration_q)
    )
    return np.c_[onset_q, np.minimum(onset_q + length_q, np.append(onset_q[1:], np.inf))]


def in_beats(music: Transcription, wanted_bpm: float | None, steady: bool) -> tuple[float, Floats]:
    """The tempo, and each melody note's start and end in its beats.

    Beat 0 is a downbeat of the singer's, and the beats follow their drift. A `steady` grid, which
    is the paper's, starts at the first note instead.
    """
    notes, rhythm, meter = music.notes.melody, music.rhythm, music.rhythm.meter
    spans_s = np.c_[notes.onset_s, notes.offset_s]
    gaps_s = np.diff(notes.onset_s)
    heard_bpm = rhythm.tempo_bpm or (60 / float(np.median(gaps_s)) if gaps_s.any() else USUAL_BPM)
    multiple = multiple_of(heard_bpm, bool(meter and meter.compound), wanted_bpm)
    beats = (spans_s - spans_s[0, 0]) * heard_bpm / 60
    if meter and music.source == "score":
        if rhythm.duration_q[music.notes.in_melody].all():  # graces have no written place
            beats = in_quarters(music) / float(meter.beat_q)
    elif meter and len(rhythm.beat_s) > 1 and not steady:
        far_s = 1e5 * np.array([-1, 1])
        counts = rhythm.beat_q / float(meter.beat_q)
        if len(rhythm._passages) > 1:  # beats of other lengths, and free stretches between them
            heard = np.diff(rhythm.beat_s) * heard_bpm / 60
            counts = counts[0] // 1 + np.r_[0, np.cumsum(np.rint(heard).clip(1))]
        ends_s, ends = rhythm.beat_s[[0, -1]] + far_s, counts[[0, -1]]
        ends += far_s * heard_bpm / 60
        beats = np.interp(
            spans_s,
            np.r_[ends_s[0], rhythm.beat_s, ends_s[1]],
            np.r_[ends[0], counts, ends[1]],
        )
    beats = (beats - steady * beats[0, 0]) * multiple
    return wanted_bpm or round(heard_bpm * multiple, 2), beats
