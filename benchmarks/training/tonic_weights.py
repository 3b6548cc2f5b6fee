"""Fit and cross-validate the evidence for a tonic: python -m benchmarks.training.tonic_weights"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from benchmarks.transcription.tonic import labelled
from melograph.model.settings import Settings
from melograph.model.units import Floats, hz_to_midi
from melograph.readers.pitch_track import read_pitch_table
from melograph.writing.intonation.tonic_evidence import melody_evidence

CHECKED = 3.0  # the weight of a track of Saraga; the tonics of the 23 hours are unverified
WITHOUT_PA = 0.15  # that of a copy with its Pa cut out, since few of these ragas lack one


class Track(NamedTuple):
    name: str
    evidence: dict[str, Floats]
    away: Floats  # of each candidate from the label, in semitones
    checked: bool
    whole: bool


def line_of(path: Path) -> Floats:
    return read_pitch_table(path, "table", Settings()).midi


def tracks() -> list[Track]:
    found = []
    for folder in ("carnatic/saraga", "hindustani/tracks", "carnatic/23-hours"):
        for path, tonic_hz in labelled(folder):
            midi, tonic = line_of(path), hz_to_midi(tonic_hz)
            for line in (midi, midi[~(abs((midi - tonic) % 12 - 7) < 0.6)]):
                sa, evidence = melody_evidence(line)
                checked = "23" not in folder
                found.append(Track(path.name, evidence, sa / 10 - tonic, checked, line is midi))
    return found


def fit(some: list[Track], start: Floats | None = None) -> Floats:
    evidence = np.array([list(one.evidence.values()) for one in some]).transpose(0, 2, 1).copy()
    away, checked = np.array([one.away for one in some]), np.array([one.checked for one in some])
    exact, in_class = abs(away) <= 0.25, abs((away + 6) % 12 - 6) <= 0.25
    right = np.where(checked[:, None], exact, 0.8 * exact + 0.2 * in_class)
    mislabelled = np.where(checked, 0.001, 0.008)
    counts = np.where(checked, CHECKED, 1) * [1 if one.whole else WITHOUT_PA for one in some]

    def loss(weights: Floats) -> tuple[float, Floats]:
        chance = softmax(evidence @ weights, axis=1)
        hit = (chance * right).sum(axis=1)
        slope = chance * (right - hit[:, None]) * (counts / (hit + mislabelled))[:, None]
        total = -counts @ np.log(hit + mislabelled) + 0.05 * weights @ weights
        return total, 0.1 * weights - np.tensordot(slope, evidence, 2)

    start = np.zeros(evidence.shape[2]) if start is None else start
    return minimize(loss, start, jac=True, method="L-BFGS-B", tol=1e-7).x


def error_of(track: Track, weights: Floats) -> float:
    return float(track.away[(weights @ list(track.evidence.values())).argmax()])


def main() -> None:
    every = tracks()
    weights, held_out = fit(every), {True: [], False: []}
    for name in dict.fromkeys(one.name for one in every if one.checked):
        without = fit([one for one in every if one.name != name], weights)
        for one in (one for one in every if one.name == name):
            held_out[one.whole].append(abs(error_of(one, without)) < 0.5)
    errors = np.array([error_of(one, weights) for one in every if one.whole and not one.checked])
    print(f"each left out in turn: {sum(held_out[True])} of {len(held_out[True])} right")
    print(f"and with Pa cut out: {sum(held_out[False])}")
    print(f"23 hours: {np.mean(abs((errors + 6) % 12 - 6) < 0.5):.2f} agree in class")
    print(dict(zip(every[0].evidence, weights.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    main()
