"""Which stretch of the recording sounds when in the cover, and how far shifted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.analysis.rumba.plan import Plan
from melograph.model.performance import Contour
from melograph.model.sound import Sound
from melograph.model.units import Floats

RATE_HZ = 44100
ATTACK_S = 0.05  # of a note's start, which keeps its speed
CONSONANT_S, RELEASE_S = 0.14, 0.05  # kept before and after a note
FADE_S = 0.015


@dataclass(frozen=True)
class Singing:
    sound: Sound  # at `RATE_HZ`
    contour: Contour
    alone: bool = True  # or else what is not the voice's partials is mostly a band

    def read(self, first: int, stop: int) -> Floats:
        """By samples of the whole file."""
        lead = round(self.sound.start_s * RATE_HZ)
        return self.sound.read(first - lead, stop - lead)


@dataclass(frozen=True)
class Placement:
    """One note with its consonants. The times are the corners of a map from cover to source."""

    cover_s: Floats
    source_s: Floats
    semitones: float
    note_s: tuple[float, float]  # the note itself, in the source
    midi: float  # its pitch there


def placements(plan: Plan, contour: Contour) -> list[Placement]:
    """In order, without overlap. A consonant comes before its beat, in the last note's time."""
    sung, (onset_s, offset_s) = plan.sung, (plan.spans * plan.beat_s).T
    heard_gap_s, gap_s = (
        np.r_[np.inf, sung.onset_s[1:] - sung.offset_s[:-1], np.inf],
        np.r_[np.inf, onset_s[1:] - offset_s[:-1], np.inf],
    )
    room_s = gap_s + np.r_[0, 0.3 * (offset_s - onset_s)]
    kept_s = np.minimum(np.minimum(heard_gap_s, room_s), CONSONANT_S + RELEASE_S)
    before_s = kept_s * CONSONANT_S / (CONSONANT_S + RELEASE_S)
    after_s = (kept_s - before_s)[1:]
    offset_s = offset_s - np.maximum(kept_s - gap_s, 0)[1:]
    placed = []
    for note, (start_s, end_s) in enumerate(
        zip(sung.onset_s.tolist(), sung.offset_s.tolist(), strict=True)
    ):
        attack_s = min(ATTACK_S, (end_s - start_s) / 3, (offset_s[note] - onset_s[note]) / 3)
        cover_s, source_s = (
            np.array([first - before_s[note], first, first + attack_s, last, last + after_s[note]])
            for first, last in ((onset_s[note], offset_s[note]), (start_s, end_s))
        )
        # What counts is the middle of the line as it will sound, not the level that was aimed at.
        line = contour.between(start_s, end_s)
        heard = np.interp(np.linspace(onset_s[note], offset_s[note], 41)[4:-4], cover_s, source_s)
        known = np.isfinite(line.f0_hz) & (abs(line.midi - sung.midi[note]) < 6)
        midi = (
            np.median(np.interp(heard, line.time_s[known], line.midi[known]))
            if known.any()
            else sung.midi[note]
        )
        placed.append(
            Placement(
                cover_s, source_s, float(plan.midi[note] - midi), (start_s, end_s), float(midi)
            )
        )
    return placed


def phrases(placed: list[Placement]) -> list[list[Placement]]:
    """Runs of notes that touch in the cover."""
    runs: list[list[Placement]] = []
    for one in placed:
        if not runs or one.cover_s[0] - runs[-1][-1].cover_s[-1] > 1e-3:
            runs.append([])
        runs[-1].append(one)
    return runs


def add_faded(
    cover: Floats, first: int, samples: Floats, fades_s: tuple[float, float] = (FADE_S, FADE_S)
) -> None:
    edge = np.arange(len(samples)) + 0.5
    rise, fall = (
        np.sin(np.minimum(edge / (fade_s * RATE_HZ), 1) * np.pi / 2) for fade_s in fades_s
    )
    cover[first : first + len(samples)] += samples * rise * fall[::-1]
