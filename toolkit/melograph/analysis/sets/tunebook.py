"""Tunes named from a tunebook, in any key. The book also parts tunes that were taken for one.

A tune is compared with the book as `compare` would. Where a session is too noisy to give a clean
line, its pitch classes may still fit eighth by eighth.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from melograph.analysis.sets.consensus import likeliest_line, mean_rows
from melograph.analysis.sets.playing import Playing
from melograph.analysis.sets.votes import Votes
from melograph.likeness.outline import Outline, outline_of
from melograph.likeness.pairs import VIEW_WEIGHTS, Melodies
from melograph.model.machine.kernels import kernel
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, Ints, midi_to_hz

NAMED = 0.6  # the match at which a name is given; 1 is note for note
SIMILAR = 0.43  # the likeness of whole melodies that is worth as much
SHORTLIST = 100
EIGHTH_FRAMES = 16
TRANSPOSED = 0.03  # what another key costs


@dataclass(frozen=True)
class Setting:
    title: str
    classes: Ints  # the pitch class in each eighth
    outline: Outline


def settings_of(tune: Transcription) -> list[Setting]:
    """Old books write a reel in sixteenths, so a tune of many is entered both ways."""
    melody = tune.notes.in_melody & (tune.rhythm.duration_q > 0)
    onset_q, midi = (
        tune.rhythm.onset_q[melody],
        np.rint(tune._corrected_notes.midi[melody]).astype(np.int64),
    )
    if len(midi) < 8 or (outline := outline_of(tune.corrected_contour)) is None:
        return []
    usual_q = np.median(np.diff(onset_q))
    steps_q = [0.5] + [0.25] * bool(usual_q < 0.4) + [1.0] * bool(usual_q > 0.9)
    found = []
    for step_q in steps_q:
        places_q = np.arange(np.floor(onset_q[0]), onset_q[-1] + 2, step_q)[:4000] + 0.55 * step_q
        classes = midi[np.searchsorted(onset_q, places_q).clip(1) - 1] % 12
        found.append(Setting(tune.title, classes, outline))
    return found


@kernel(fastmath=True)
def best_fits(profile: Floats, classes: Ints) -> Floats:
    """For each of 12 transpositions, the most that the classes collect from any start."""
    best, total = np.zeros(12, dtype=np.float32), np.zeros(12, dtype=np.float32)
    twice = np.hstack((profile, profile)).astype(np.float32)
    for start in range(len(classes)):
        total[:] = 0
        for eighth in range(min(len(profile), len(classes) - start)):
            lowest = classes[start + eighth]
            for shift in range(12):
                total[shift] += twice[eighth, lowest + shift]
        for shift in range(12):
            best[shift] = max(best[shift], total[shift])
    return best


def _similarities(lines: list[Ints], book: list[Setting]) -> Floats:
    """`lines` is the pitch in each eighth of each part, which books mostly repeat."""
    midi = np.concatenate([line for line in lines for _ in range(2)]).repeat(EIGHTH_FRAMES)
    f0_hz, found = np.where(midi > 0, midi_to_hz(midi), np.nan), np.zeros(len(book))
    if outline := outline_of(Contour(f0_hz, np.isfinite(f0_hz).astype(float))):
        melodies, heard = Melodies([*(one.outline for one in book), outline]), len(book)
        likely = np.argsort(melodies.sketched(heard, np.arange(heard)))[:SHORTLIST]
        found[likely] = 1 - melodies.by_view(heard, likely) @ VIEW_WEIGHTS
    return found


def named(playing: Playing, votes: Votes, book: list[Setting]) -> list[Playing]:
    fits, lines = {}, {}
    for letter in sorted(set(playing.letters)):
        profile = playing.folded(votes.classes, letter)
        profile -= 0.5 * profile.mean(axis=0)  # sharing a key is no likeness
        profile -= profile.mean(axis=1, keepdims=True)
        profile /= profile.max(axis=1).sum() + 1e-9
        fits[letter] = np.array([best_fits(profile, one.classes) for one in book])
        lines[letter] = likeliest_line(mean_rows(votes, list(playing.passes(letter))), None)

    @cache
    def name_of(letters: frozenset[str]) -> tuple[str | None, float]:
        fit = np.mean([fits[letter] for letter in sorted(letters)], axis=0)
        fit = (fit - TRANSPOSED * (np.arange(12) > 0)).max(axis=1)
        alike = _similarities([lines[letter] for letter in sorted(letters)], book)
        fit = np.maximum(fit, np.interp(alike, (0, SIMILAR, 1), (0, NAMED, 1)))
        return book[fit.argmax()].title if fit.max() >= NAMED else None, float(fit.max())

    def split(one: Playing) -> list[Playing]:
        name, fit = name_of(frozenset(one.letters))
        for cut in range(2, len(one.letters) - 1):
            before, after = one.letters[:cut], one.letters[cut:]
            if set(before).isdisjoint(after) and min(len(set(before)), len(set(after))) > 1:
                (first, early), (second, late) = (
                    name_of(frozenset(own)) for own in (before, after)
                )
                if first and second and first != second and min(early, late) > fit:
                    return split(one.parts(0, cut)) + split(one.parts(cut, len(one.letters)))
        return [replace(one.relettered(), name=name)]

    return split(playing)
