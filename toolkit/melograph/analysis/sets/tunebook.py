"""Tunes named from a tunebook, in any key. The book also parts tunes that were taken for one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from melograph.analysis.sets.playing import Playing
from melograph.analysis.sets.votes import Votes
from melograph.model.machine.kernels import kernel
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, Ints

NAMED = 0.6  # the match at which a name is given; 1 is note for note
TRANSPOSED = 0.03  # what another key costs


@dataclass(frozen=True)
class Setting:
    title: str
    classes: Ints  # the pitch class in each eighth


def settings_of(tune: Transcription) -> list[Setting]:
    """Old books write a reel in sixteenths, so a tune of many is entered both ways."""
    melody = tune.notes.in_melody & (tune.rhythm.duration_q > 0)
    onset_q, midi = tune.rhythm.onset_q[melody], np.rint(tune.notes.midi[melody]).astype(np.int64)
    if len(midi) < 8:
        return []
    usual_q = np.median(np.diff(onset_q))
    steps_q = [0.5] + [0.25] * bool(usual_q < 0.4) + [1.0] * bool(usual_q > 0.9)
    found = []
    for step_q in steps_q:
        places_q = np.arange(np.floor(onset_q[0]), onset_q[-1] + 2, step_q)[:4000] + 0.55 * step_q
        found.append(Setting(tune.title, midi[np.searchsorted(onset_q, places_q).clip(1) - 1] % 12))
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


def named(playing: Playing, votes: Votes, book: list[Setting]) -> list[Playing]:
    fits = {}
    for letter in sorted(set(playing.letters)):
        profile = playing.folded(votes.classes, letter)
        profile -= 0.5 * profile.mean(axis=0)  # sharing a key is no likeness
        profile -= profile.mean(axis=1, keepdims=True)
        profile /= profile.max(axis=1).sum() + 1e-9
        fits[letter] = np.array([best_fits(profile, one.classes) for one in book])

    def name_of(letters: str) -> tuple[str | None, float]:
        fit = np.mean([fits[letter] for letter in set(letters)], axis=0)
        fit = (fit - TRANSPOSED * (np.arange(12) > 0)).max(axis=1)
        return book[fit.argmax()].title if fit.max() >= NAMED else None, float(fit.max())

    def split(one: Playing) -> list[Playing]:
        name, fit = name_of(one.letters)
        for cut in range(2, len(one.letters) - 1):
            before, after = one.letters[:cut], one.letters[cut:]
            if set(before).isdisjoint(after) and min(len(set(before)), len(set(after))) > 1:
                (first, early), (second, late) = name_of(before), name_of(after)
                if first and second and first != second and min(early, late) > fit:
                    return split(one.parts(0, cut)) + split(one.parts(cut, len(one.letters)))
        return [replace(one.relettered(), name=name)]

    return split(playing)
