"""From the readings to the tunes: no part beyond the sound, no tune twice, none invented."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from melograph.analysis.sets.chroma import contrasts
from melograph.analysis.sets.forms import LETTERS
from melograph.analysis.sets.playing import Playing
from melograph.model.units import Floats
from melograph.writing.pulse.evidence import Evidence

HEARD_SHARE = 0.25  # of a part that is cut short, for it to be listed
SAME_TUNE = 0.68  # the likeness of two consensus parts
CLEAR, CLEAR_IN_A_SET = 3.2, 1.6  # see `_clarity`; a tune that touches a clear one needs less
LEAST_CONTRAST = 0.13


def tones_of(playing: Playing, evidence: Evidence) -> Floats:
    return contrasts(playing.chroma(evidence), 65)


def tidy(playings: list[Playing], evidence: Evidence, *, join: bool) -> list[Playing]:
    kept: list[Playing] = []
    for playing in playings:
        sounding = np.count_nonzero(playing.chroma(evidence), axis=1) > 0
        least = HEARD_SHARE * playing.kind.eighths
        heard = np.flatnonzero([sounding[one].sum() >= least for one in playing.passes()])
        if len(heard) < 2:
            continue
        playing = playing.parts(heard[0], heard[-1] + 1).relettered()
        if join and kept and (joined := _joined(kept[-1], playing, evidence)):
            kept[-1] = joined
        else:
            kept.append(playing)
    clarity = [_clarity(playing, evidence) for playing in kept]
    clear = [playing for playing, its in zip(kept, clarity, strict=True) if its > CLEAR]
    kept = [
        playing
        for playing, its in zip(kept, clarity, strict=True)
        if its > CLEAR_IN_A_SET
        and any(
            max(playing.edges_s[0] - one.end_s, one.edges_s[0] - playing.end_s) < 3 for one in clear
        )
    ]
    for number, (one, following) in enumerate(pairwise(kept)):
        edges_s = np.minimum(one.edges_s, following.edges_s[0])
        if following.edges_s[0] - edges_s[-1] < 4 * one.eighth_s:
            edges_s[-1] = following.edges_s[0]
        kept[number] = replace(one, edges_s=edges_s)
    return kept


def _clarity(playing: Playing, evidence: Evidence) -> float:
    """How clearly its parts come back. Held notes and a looped figure come back by themselves."""
    tones = tones_of(playing, evidence)
    sounding, likeness = np.count_nonzero(tones, axis=1) > 0, []
    for letter in set(playing.letters):
        for one, other in pairwise(playing.passes(letter)):
            one, other = one[: len(other)], other[: len(one)]
            likeness += np.sum(tones[one] * tones[other], axis=1)[
                sounding[one] & sounding[other]
            ].tolist()
    if len(likeness) < 0.7 * playing.kind.eighths:
        return 0.0
    repeat, bar = float(np.mean(likeness)), playing.kind.bar

    def after(lag: int) -> float:
        return float(np.sum(tones[lag:] * tones[:-lag]) / max(sounding[lag:].sum(), 1))

    if repeat - max(map(after, range(bar, 2 * bar + 1))) < LEAST_CONTRAST:
        return 0.0
    return (repeat - 0.6 * max(after(1), 0)) * min(len(likeness), 256) ** 0.5


def _joined(first: Playing, second: Playing, evidence: Evidence) -> Playing | None:
    """One tune, if the second only takes up the first again, as after a pause or a stumble."""
    if first.kind.eighths != second.kind.eighths:
        return None
    folds = [
        {letter: one.folded(tones_of(one, evidence), letter) for letter in sorted(set(one.letters))}
        for one in (first, second)
    ]
    shifts = range(-first.kind.eighths // 4, first.kind.eighths // 4 + 1)
    likeness = np.array(
        [
            [[_cosine(old, new, shift) for old in folds[0].values()] for new in folds[1].values()]
            for shift in shifts
        ]
    )
    best = int(likeness.max(axis=2).sum(axis=1).argmax())
    same = likeness[best].max(axis=1) > SAME_TUNE
    if same.sum() < min(map(len, folds)) or len(folds[0]) + (~same).sum() > len(LETTERS):
        return None
    fresh = iter(LETTERS[len(folds[0]) :])
    letters = {
        letter: LETTERS[row.argmax()] if known else next(fresh)
        for letter, row, known in zip(folds[1], likeness[best], same, strict=True)
    }
    second = second.shifted(shifts[best])
    return replace(
        max(first, second, key=len),
        letters=first.letters + "".join(map(letters.__getitem__, second.letters)),
        edges_s=np.r_[np.minimum(first.edges_s[:-1], second.edges_s[0]), second.edges_s],
        firsts=np.r_[first.firsts, len(first) + second.firsts],
        confidence=np.r_[first.confidence, second.confidence],
    )


def _cosine(one: Floats, other: Floats, shift: int) -> float:
    one, other = one[: len(other)], np.roll(other, -shift, axis=0)[: len(one)]
    return float(np.sum(one * other) / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-9))


def part_similarity(playings: list[Playing], evidence: Evidence) -> Floats:
    """Every pass against every other, each brought to one length."""
    rows = []
    for playing in playings:
        tones = tones_of(playing, evidence)
        for one in playing.passes():
            places = np.arange(96) * playing.kind.eighths // 96
            rows.append(
                (tones[one[places.clip(0, len(one) - 1)]] * (places < len(one))[:, None]).ravel()
            )
    units = np.array(rows) / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    return units @ units.T
