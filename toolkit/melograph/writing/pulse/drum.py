"""A drum or a clap that marks the beat, however freely the melody goes over it."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from melograph.model.transcription import CHROMA_HOP_S
from melograph.model.units import Floats
from melograph.writing.pulse.evidence import Evidence

# These were set on the aria and the dances that may be tuned on.
STROKE = 4.0  # times the mean force of attack in the two seconds around it
BEAT_S = 0.3, 1.3  # the shortest and the longest
AROUND, LEEWAY = (
    10,
    0.16,
)  # strokes to either side; the share by which a beat may differ from theirs
# Each stroke on a beat counts 1 for a drummed stretch; these count against it.
MISSED_BEAT, STRAY_STROKE = 1.0, 0.5
LEAST_COUNT, MOST_STRAYS = 12, 6


def drummed_beats(sound: Evidence) -> list[Floats]:
    """The times of the beats in each stretch where the strokes are the beats and little else."""
    force = sound.attacks.astype(float)
    struck = (force == maximum_filter1d(force, 11)) & (
        force > STROKE * uniform_filter1d(force, 101)
    )
    stroke_s = sound.start_s + np.flatnonzero(struck) * CHROMA_HOP_S
    if len(stroke_s) <= LEAST_COUNT:
        return []
    gaps_s = sliding_window_view(np.pad(np.diff(stroke_s), AROUND, "reflect"), 2 * AROUND + 1)
    alike = abs(gaps_s[:, None] / gaps_s[..., None] - 1) < LEEWAY / 2
    beat_s = gaps_s[np.arange(len(gaps_s)), (alike.sum(axis=2) * gaps_s).argmax(axis=1)]
    # The best chain that ends on each stroke: its count, the stroke before, and the beats since.
    count, link, beats = np.zeros(len(stroke_s)), *np.zeros((2, len(stroke_s)), int)
    for stroke in (1 + np.flatnonzero((beat_s > BEAT_S[0]) & (beat_s < BEAT_S[1]))).tolist():
        before = np.arange(max(stroke - MOST_STRAYS - 1, 0), stroke)
        apart = (stroke_s[stroke] - stroke_s[before]) / beat_s[stroke - 1]
        whole = np.maximum(np.rint(apart), 1)
        gain = 1 - MISSED_BEAT * (whole - 1) - STRAY_STROKE * (stroke - 1 - before)
        options = count[before] + gain - ((apart - whole) / LEEWAY) ** 2
        if options[best := options.argmax()] > 0:
            count[stroke], link[stroke], beats[stroke] = options[best], before[best], whole[best]
    stretches = []
    while count[last := int(count.argmax())] >= LEAST_COUNT:
        chain = [last]
        while count[chain[0]] > 0:
            chain.insert(0, link[chain[0]])
        if count[chain[0]] == 0:  # or it only branches off a better chain
            numbers = np.cumsum([0, *beats[chain[1:]]])
            stretches.append(np.interp(np.arange(numbers[-1] + 1), numbers, stroke_s[chain]))
        count[chain[0] : last + 1] = -1
    return sorted(stretches, key=lambda times_s: times_s[0])
