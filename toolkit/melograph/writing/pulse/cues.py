"""What may show a beat in a stretch of music, as curves that can be read along any grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from melograph.model.transcription import CHROMA_HOP_S, Transcription
from melograph.model.units import HOP_S, Bools, Floats
from melograph.writing.pulse.evidence import Evidence, semitones, standard

BREATH_S = 0.12
# The curves, in order. The twelve pitch classes follow them.
ONSET, ACCENT, ATTACK, CHANGE, LEAP, STEP, SOUNDING, HEIGHT, TONES = range(9)
_SCALE = np.array([3, 0, 2.6, 0, 2.8, 1.8, 0.2, 3, 0, 2.3, 0.1, 1.6])


@dataclass(frozen=True)
class Material:
    """One row for each attack of the melody, and the sound if there was any."""

    onset_s: Floats
    offset_s: Floats
    midi: Floats
    sound: Evidence | None = None
    alone: bool = True  # the melody's notes are all the pitches that sound

    @cached_property
    def span_s(self) -> tuple[float, float]:
        """An accompaniment may play before the melody and after it."""
        if self.sound and not self.alone:
            loud = np.flatnonzero(self.sound.attacks > 0.2 * self.sound.attacks.mean(dtype=float))
            edges_s = self.sound.start_s + loud * CHROMA_HOP_S
            first_s, last_s = np.r_[edges_s, self.onset_s], np.r_[edges_s, self.offset_s]
            return float(first_s.min()), float(last_s.max())
        return float(self.onset_s[0]), float(self.offset_s.max())


def material_of(music: Transcription) -> Material:
    line, sound = music.notes.melody, None
    if music._heard.pitch_classes is not None and music._heard.attacks is not None:
        sound = Evidence(music.contour.start_s, music._heard.pitch_classes, music._heard.attacks)
    alone = sound is None or music.source == "solo"
    return Material(line.onset_s, line.offset_s, line.midi, sound, alone)


@dataclass(frozen=True)
class Cues:
    start_s: float
    onset: Floats  # of the notes, in frames of 10 ms
    length: Floats  # in frames, to the next note
    breath: Bools  # for each frame: a silence has just ended, or lasts
    attack: Floats  # for each frame; zero without sound
    sums: Floats  # the running sum of each curve
    heard: bool  # there was sound
    alone: bool

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.attack) * HOP_S

    def sums_between(self, edges_s: Floats) -> Floats:
        place = ((edges_s - self.start_s) / HOP_S + 0.5).clip(0, len(self.attack) - 1e-3)
        frame, share = place.astype(int), (place % 1).astype(np.float32)[:, None]
        reached = self.sums[frame] * (1 - share) + self.sums[frame + 1] * share
        return reached[1:] - reached[:-1]


def cues_of(material: Material, start_s: float, end_s: float) -> Cues:
    count = max(round((end_s - start_s) / HOP_S), 2)
    first, stop = np.searchsorted(material.onset_s, [start_s, start_s + (count - 1) * HOP_S])
    onset, offset = (
        (times_s[first:stop] - start_s) / HOP_S for times_s in (material.onset_s, material.offset_s)
    )
    midi, curves = material.midi[first:stop], np.zeros((count, TONES + 12), dtype=np.float32)
    length = np.diff(onset, append=offset[-1:] + 20)
    if len(midi):
        _draw_notes(curves, onset, np.minimum(offset, onset + length), length, midi)
    silent = curves[:, SOUNDING] == 0
    rested = np.convolve(silent, np.ones(round(BREATH_S / HOP_S)))[:count] >= BREATH_S / HOP_S
    if material.sound:
        _draw_sound(curves, material.sound, start_s, material.alone)
    spread = curves[:, TONES:].sum(axis=0)
    # Turned so that the likeliest major scale begins on the first class.
    turn = np.argmax([np.roll(_SCALE, up) @ spread for up in range(12)])
    curves[:, TONES:] = np.roll(curves[:, TONES:], -turn, axis=1)
    strokes = 2 * (curves[:, ATTACK] - 2.5).clip(0, 3)  # a drum outweighs the notes around it
    return Cues(
        start_s,
        onset,
        length,
        np.convolve(rested, np.ones(60))[:count] > 0,
        (0.7 * curves[:, CHANGE] + 0.3 * curves[:, ATTACK]).clip(-2, 3.5) + strokes,
        np.cumsum(np.pad(curves, ((1, 0), (0, 0))), axis=0),
        material.sound is not None,
        material.alone,
    )


def _draw_notes(
    curves: Floats, onset: Floats, offset: Floats, length: Floats, midi: Floats
) -> None:
    leap, frame, late = np.diff(midi, prepend=midi[0]), onset.astype(int), onset % 1
    for column, weight in (
        (ONSET, np.minimum(length / 12, 1)),
        (ACCENT, np.log1p(length / 20)),
        (LEAP, np.minimum(abs(leap), 7) / 3),
        (STEP, np.tanh(leap / 3)),
    ):
        spikes = np.bincount(
            np.r_[frame, frame + 1], np.r_[weight * (1 - late), weight * late], len(curves)
        )
        curves[:, column] = gaussian_filter1d(spikes[: len(curves)], 1.2)
    frames = np.arange(len(curves))
    note = (np.searchsorted(onset, frames, side="right") - 1).clip(0)
    on = (frames >= onset[0]) & (frames < offset[note])
    curves[:, SOUNDING] = on
    curves[:, HEIGHT] = on * np.tanh((midi - median_filter(midi, 15, mode="mirror")) / 6)[note]
    tuning = np.angle(np.minimum(length, 100) @ np.exp(2j * np.pi * midi)) / (2 * np.pi)
    away = (midi[:, None] - tuning - np.arange(12) + 6) % 12 - 6
    curves[:, TONES:] = np.maximum(1 - abs(away), 0)[note] * on[:, None]


def _draw_sound(curves: Floats, sound: Evidence, start_s: float, alone: bool) -> None:
    first = max(int((start_s - sound.start_s) / CHROMA_HOP_S), 0)
    stop = first + round(len(curves) * HOP_S / CHROMA_HOP_S) + 2
    part = Evidence(
        sound.start_s + first * CHROMA_HOP_S,
        sound.chroma[first:stop].astype(np.float32),
        sound.attacks[first:stop].astype(np.float32),
    )
    if not len(part.attacks):
        return
    frames = np.arange(len(part.attacks))
    place = (start_s - part.start_s + np.arange(len(curves)) * HOP_S) / CHROMA_HOP_S
    for column, curve in ((ATTACK, standard(part.attacks)), (CHANGE, part.onsets)):
        curves[:, column] = np.interp(place, frames, curve, left=0, right=0)
    if not alone:
        tones = semitones(part.chroma)[0] ** 2
        tones /= tones.sum(axis=1, keepdims=True) + 0.05 * tones.sum(axis=1).mean() + 1e-9
        curves[:, TONES:] = tones[np.rint(place).astype(int).clip(0, frames[-1])]
