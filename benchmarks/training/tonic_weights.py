"""Fit the evidence for a tonic: python -m benchmarks.training.tonic_weights"""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from benchmarks.transcription.tonic import labelled
from melograph.model.settings import Settings
from melograph.model.units import Floats, hz_to_midi
from melograph.readers.pitch_track import read_pitch_table
from melograph.transcriber.tonic import BINS, melody_evidence

WRONG_LABELS = 0.1  # these tonics are unverified


def main() -> None:
    tracks = labelled("23-hours")
    evidence = np.array(
        [melody_evidence(read_pitch_table(path, "table", Settings()).midi) for path, _ in tracks]
    )
    tonic_bins = 10 * hz_to_midi([tonic_hz for _, tonic_hz in tracks])
    right = abs((np.arange(BINS) - tonic_bins[:, None] + 60) % BINS - 60) <= 2.5

    def loss(weights: Floats) -> float:
        chance = (softmax(evidence @ weights, axis=1) * right).sum(axis=1)
        return -np.log(chance + WRONG_LABELS / 12).sum() + 0.05 * weights @ weights

    weights = minimize(loss, np.zeros(evidence.shape[2])).x
    agreed = right[np.arange(len(right)), (evidence @ weights).argmax(axis=1)].mean()
    print(f"agrees with {agreed:.2f} of the labels: {weights.round(2).tolist()}")


if __name__ == "__main__":
    main()
