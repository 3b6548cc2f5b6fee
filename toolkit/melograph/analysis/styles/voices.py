"""Whether a recording's melody is sung, spoken or played."""

from __future__ import annotations

import numpy as np

from melograph.analysis.styles.lines import Line
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S

SPOKEN = 1.5  # between the most speech-like chant of our data and its most tuneful reader


def voice_probability(music: Transcription) -> float:
    """1 where there was no sound to judge by, as for a pitch track."""
    if music._heard.voice is None:
        return 1.0
    melody, voice = music._heard.voice.astype(float).sum(axis=0)
    return min(voice / (melody + 1e-9), 1.0)


def is_spoken(music: Transcription, line: Line) -> bool:
    """Speech holds no pitch, has no long note, glides fast and keeps breaking off."""
    lengths_s = music.notes._taken(music._in_measures).melody.duration_s
    held = np.mean(abs(np.gradient(line.centre))[line.own] < 2.5)
    usual_s = (lengths_s @ lengths_s) / (lengths_s.sum() + 1e-9)
    glide = np.median(abs(np.gradient(line.cents))[line.own])
    signs = (0.25 - held) / 0.08 + (0.21 - usual_s) / 0.03 + np.log((glide + 0.01) / 11) / 0.25
    sizes = np.diff(line.spans)[:, 0]
    signs += np.clip(np.log(0.6 / (HOP_S * (sizes @ sizes) / sizes.sum())) / 0.7, -2, 1)
    return bool(signs > SPOKEN)
