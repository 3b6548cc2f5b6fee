"""What each eighth of a played tune says about its note."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.analysis.sets.chroma import semitones
from melograph.analysis.sets.playing import Playing
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.evidence import Evidence

LOWEST, HIGHEST = 55, 88  # a fiddle's open G, and its highest usual note
PITCHES = np.arange(LOWEST, HIGHEST + 1)
CHROMA_WEIGHT, CLASS_WEIGHT = 1.0, 0.6


@dataclass(frozen=True)
class Votes:
    """`rows` has for each eighth a weight for each of `PITCHES`, then how surely it is struck."""

    rows: Floats
    classes: Floats  # eighths by 12
    ornamented: bool  # as performed, where a score has only the tune
    # The melody's notes, timed in eighths and in the written octave:
    onset: Floats
    length: Floats
    pitch: Ints
    index: Ints  # in the transcription


def votes_of(playing: Playing, evidence: Evidence, transcription: Transcription) -> Votes:
    notes, performed = transcription._corrected_notes, transcription.source != "score"
    classes, tuning = semitones(playing.chroma(evidence))
    if transcription._written.standard:  # notes are named from the A4 that was given
        shift = round(transcription.tuning_cents / 100 - tuning)
        classes, tuning = np.roll(classes, -shift, axis=1), tuning + shift
    classes = np.maximum(classes - np.percentile(classes, 35, axis=0), 0)  # drones and chords
    classes /= classes.max(axis=1, keepdims=True) + 1e-9
    mine = np.flatnonzero((notes.offset_s > playing.edges_s[0]) & (notes.onset_s < playing.end_s))
    onset, offset = (
        np.interp(times_s[mine], playing.edges_s, np.arange(len(playing) + 1))
        for times_s in (notes.onset_s, notes.offset_s)
    )
    pitch, top = np.rint(notes.midi[mine] - tuning).astype(int), notes.in_melody[mine]
    if top.any() and not 63 <= (middle := np.median(pitch[top])) <= 80:  # a whistle or a banjo
        pitch -= 12 * round((middle - 72) / 12)
    heard, struck = np.zeros((len(playing), 128)), np.zeros(len(playing) + 1)
    for start, end, midi, in_melody in zip(onset, offset, pitch.clip(0, 127), top, strict=True):
        eighths = np.arange(int(start), min(int(np.ceil(end)), len(playing)))
        shared = np.minimum(end, eighths + 1) - np.maximum(start, eighths)
        heard[eighths, midi] += shared * (1.0 if in_melody else 0.6)
        struck[round(start)] = 1 if in_melody and end - start > 0.3 else struck[round(start)]
    by_class = np.pad(heard, ((0, 0), (0, 4))).reshape(-1, 11, 12).max(axis=1)
    soft = CLASS_WEIGHT * by_class + CHROMA_WEIGHT * classes**2
    force = evidence.onset_at(playing.edges_s[:-1])
    struck = 0.6 * struck[:-1] + 0.4 * (force / max(float(np.percentile(force, 70)), 0.1)).clip(
        0, 1
    )
    rows = np.c_[(1 - CLASS_WEIGHT) * heard[:, PITCHES] + soft[:, PITCHES % 12], struck]
    rows *= classes.any(axis=1, keepdims=True)
    return Votes(rows, soft, performed, onset[top], (offset - onset)[top], pitch[top], mine[top])
