"""What rhythm is read from: the notes of the melody, and the strokes in the sound around them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from melograph.model.performance import Notes
from melograph.model.transcription import CHROMA_HOP_S, Transcription
from melograph.model.units import Bools, Floats, Ints
from melograph.writing.pulse.evidence import Evidence

WEAKEST_STROKE = 0.6  # in local standard deviations of the sound's onset curve
INTERLUDE_S = 1.2  # where the melody rests so long, the accompaniment's strokes stand in for it
STANDING_IN = 1.0  # the least force of such a stroke
ACCOMPANIMENT = -1  # what it has for the number of its note


@dataclass(frozen=True)
class Onsets:
    """The first five run parallel, in the order of time."""

    onset_s: Floats
    offset_s: Floats
    midi: Floats
    start_odds: Floats  # in logarithms, that a written note begins here
    note: Ints  # its number in the melody, or `ACCOMPANIMENT`
    stroke_s: Floats = field(default_factory=lambda: np.zeros(0))
    force: Floats = field(default_factory=lambda: np.zeros(0))  # of each stroke
    alone: bool = True  # the melody's notes are all the pitches that sound

    def __len__(self) -> int:
        return len(self.onset_s)

    def __getitem__(self, part: slice) -> Onsets:
        onset_s = self.onset_s[part]
        near = slice(*np.searchsorted(self.stroke_s, [onset_s[0] - 1, onset_s[-1] + 1]))
        notes = self.offset_s[part], self.midi[part], self.start_odds[part], self.note[part]
        return Onsets(onset_s, *notes, self.stroke_s[near], self.force[near], self.alone)

    @property
    def pitched(self) -> Bools:
        return self.note != ACCOMPANIMENT

    @property
    def length_s(self) -> Floats:
        """To the next onset."""
        ends_s = np.concatenate([self.onset_s[1:], self.offset_s[-1:] + 0.05])
        return np.maximum(ends_s - self.onset_s, 0.01)

    @property
    def interval(self) -> Floats:
        """From the note before, in semitones."""
        return self.midi - np.concatenate([self.midi[:1], self.midi[:-1]])


def onsets_of(line: Notes, start_odds: Floats, sound: Evidence | None, alone: bool) -> Onsets:
    onsets = Onsets(line.onset_s, line.offset_s, line.midi, start_odds, np.arange(len(line)))
    if sound is None:
        return onsets
    stroke_s, force = _strokes(sound)
    return with_interludes(replace(onsets, stroke_s=stroke_s, force=force, alone=alone))


def sound_of(music: Transcription, start_s: float = 0, end_s: float = np.inf) -> Evidence | None:
    """None unless a second or more of this stretch was heard."""
    chroma, attacks, began_s = (
        music._heard.pitch_classes,
        music._heard.attacks,
        music.contour.start_s,
    )
    if chroma is None or attacks is None:
        return None
    first, stop = np.clip((np.array([start_s, end_s]) - began_s) / CHROMA_HOP_S, 0, len(attacks))
    part = slice(round(first), round(stop))
    if len(attacks[part]) * CHROMA_HOP_S < 1 or not attacks[part].any():
        return None
    at_s = began_s + part.start * CHROMA_HOP_S
    return Evidence(at_s, chroma[part].astype(np.float32), attacks[part].astype(np.float32))


def _strokes(sound: Evidence) -> tuple[Floats, Floats]:
    """The peaks of the onset curve, timed between its frames by a parabola."""
    before, curve, after = sound.onsets[:-2], sound.onsets[1:-1], sound.onsets[2:]
    peak = np.flatnonzero((curve > before) & (curve >= after) & (curve > WEAKEST_STROKE))
    rise, fall = (curve - before)[peak], (curve - after)[peak]
    frames = peak + 1 + 0.5 * (rise - fall) / (rise + fall)
    return sound.start_s + frames * CHROMA_HOP_S, curve[peak].astype(float)


def with_interludes(onsets: Onsets) -> Onsets:
    """With the strokes of an accompaniment as onsets, where it plays without the melody."""
    if onsets.alone:
        return onsets
    following = np.searchsorted(onsets.onset_s, onsets.stroke_s)
    ended_s = np.r_[-np.inf, onsets.offset_s][following]
    begins_s = np.r_[onsets.onset_s, np.inf][following]
    inside = (onsets.stroke_s > ended_s) & (onsets.stroke_s < begins_s - 0.1)
    used = inside & (begins_s - ended_s > INTERLUDE_S) & (onsets.force > STANDING_IN)
    at, stroke_s = following[used], onsets.stroke_s[used]
    return replace(
        onsets,
        onset_s=np.insert(onsets.onset_s, at, stroke_s),
        offset_s=np.insert(onsets.offset_s, at, stroke_s + 0.05),
        midi=np.insert(onsets.midi, at, np.r_[onsets.midi[:1], onsets.midi, 60][at]),
        start_odds=np.insert(onsets.start_odds, at, onsets.force[used] - STANDING_IN),
        note=np.insert(onsets.note, at, ACCOMPANIMENT),
    )
