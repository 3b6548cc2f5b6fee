"""The chroma that a set is read from, and how alike its rows are."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from melograph.model.sound import blocks
from melograph.model.transcription import CHROMA_HOP_S, CLASS_BINS, Transcription
from melograph.model.units import Floats
from melograph.writing.pulse.evidence import Evidence

THIRDS = CLASS_BINS // 12


def evidence_of(transcription: Transcription) -> Evidence:
    """Notes that somebody has written or corrected count for more than the sound."""
    chroma, attacks = transcription._heard.pitch_classes, transcription._heard.attacks
    start_s, notes = transcription.contour.start_s, transcription.notes
    if chroma is not None and attacks is not None and transcription._written.sheet is None:
        return Evidence(start_s, chroma.astype(np.float32), attacks.astype(np.float32))
    count = int((transcription.contour.end_s - start_s) / CHROMA_HOP_S) + 2
    chroma, attacks = np.zeros((count, CLASS_BINS), np.float32), np.zeros(count + 1, np.float32)
    frames = ((np.c_[notes.onset_s, notes.offset_s] - start_s) / CHROMA_HOP_S).clip(0, count - 1)
    for (onset, offset), midi in zip(frames.tolist(), notes.midi.tolist(), strict=True):
        chroma[int(np.ceil(onset)) : int(np.ceil(offset)), round(THIRDS * midi) % CLASS_BINS] += 1
        attacks[int(onset) : int(onset) + 2] += 1 - onset % 1, onset % 1
    return Evidence(start_s, chroma, gaussian_filter1d(attacks[:count], 0.7))


def semitones(chroma: Floats) -> tuple[Floats, float]:
    """Rows of 12 at the tuning that these rows share, and that tuning in semitones."""
    turns = np.exp(2j * np.pi * np.arange(CLASS_BINS) / THIRDS)
    tuning = float(np.angle((chroma**2).sum(axis=0) @ turns) / (2 * np.pi))
    away = (np.arange(CLASS_BINS)[:, None] / THIRDS - tuning - np.arange(12) + 6) % 12 - 6
    return chroma @ np.maximum(1 - abs(away) / 0.66, 0), tuning


def contrasts(chroma: Floats, reach: int) -> Floats:
    """Unit rows without what lasts for `reach` of them, such as the key or a drone."""
    tones = gaussian_filter1d(chroma, 0.7, axis=1, mode="wrap")
    tones /= np.linalg.norm(tones, axis=1, keepdims=True) + np.float32(1e-9)
    sounding = tones.any(axis=1, keepdims=True)
    usual = uniform_filter1d(tones, reach, axis=0)
    usual /= np.maximum(uniform_filter1d(sounding.astype(np.float32), reach, axis=0), 0.01)
    tones = (tones - usual) * sounding
    tones -= tones.mean(axis=1, keepdims=True)
    return tones / (np.linalg.norm(tones, axis=1, keepdims=True) + np.float32(0.05))


def by_lag(tones: Floats, first: int, stop: int, lags: int) -> Floats:
    """For rows first to stop, the product with the row that is 0, 1, 2... earlier."""
    padded = np.pad(tones[max(first - lags, 0) : stop], ((max(lags - first, 0), 0), (0, 0)))
    lagged = np.zeros((stop - first, lags), dtype=np.float32)
    for low, high in blocks(stop - first, 256):
        products = padded[lags + low : lags + high] @ padded[low : lags + high].T
        row, column = products.strides
        lagged[low:high] = np.lib.stride_tricks.as_strided(
            products[:, lags:], (high - low, lags), (row + column, -column)
        )
    return lagged
