"""Fit the vibrato detector's weights: python -m benchmarks.training.vibrato_weights"""

from __future__ import annotations

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.styles.vibrato_truth import Clip, annotated_clips
from melograph.analysis.styles.vibrato import evidence
from melograph.model.units import Floats


def fitted_weights(clips: list[Clip]) -> Floats:
    rows = [evidence(clip.line, clip.voice)[0][clip.line.own] for clip in clips]
    on = [clip.on[clip.line.frames[clip.line.own]] for clip in clips]
    model = LogisticRegression(max_iter=500).fit(np.vstack(rows), np.concatenate(on))
    return np.r_[model.coef_[0], model.intercept_]


if __name__ == "__main__":
    print(fitted_weights(annotated_clips()).round(2).tolist())
