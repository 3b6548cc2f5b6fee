"""Where drums play alone (Gulati et al. 2014, section II-A), with a small network as the judge."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.fft import dct, irfft, rfft
from scipy.ndimage import median_filter

from melograph.hearing.notes.note_features import FFT, mel_bank
from melograph.model.machine.networks import WEIGHTS, in_blocks
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Floats, runs

SEGMENT_S, STEP = 2.0, 2
FRAMES = round(SEGMENT_S / HOP_S)
SMOOTHING = 5  # segments: a solo is longer than a fill between two lines
SILENT_DB = -45.0


def timbre(sound: Sound) -> Floats:
    """For each whole segment, its level; then the mean, the deviation and the usual change of
    13 MFCCs, the centroid, the flatness and the pitch salience."""

    def run(first: int, stop: int) -> Floats:
        spectra = sound.spectra(first * FRAMES, stop * FRAMES, 736, 2 * FFT, STEP)
        power = (spectra**2).reshape(stop - first, -1, FFT + 1)
        level = power.sum(axis=2).mean(axis=1)[:, None, None] + 1e-12
        power = power / level + np.float32(1e-8)
        bands = np.log(
            power[..., :-1].reshape(*power.shape[:2], -1, 2).sum(axis=3) @ mel_bank()[:-1]
        )
        spectra = np.sqrt(power[..., :320])
        lags = irfft(abs(rfft(spectra, 640)) ** 2)
        features = np.dstack(
            [
                dct(bands, norm="ortho")[..., :13],
                np.log(spectra @ np.arange(1, 321, dtype=np.float32) / spectra.sum(axis=2)),
                np.log(spectra).mean(axis=2) - np.log(spectra.mean(axis=2)),
                lags[..., 7:320].max(axis=2) / lags[..., 0],
            ]
        )
        change = np.log(abs(np.diff(features, axis=1)).mean(axis=1) + 1e-3)
        summary = features.mean(axis=1)[:, 1:], np.log(features.std(axis=1) + 1e-3), change
        return np.hstack([10 * np.log10(level[:, 0]), *summary])

    count = sound.frame_count // FRAMES
    return in_blocks(run, count, size=4, context=0) if count else np.zeros((0, 48))


@cache
def _weights() -> list[Floats]:
    with np.load(WEIGHTS / "percussion.npz", allow_pickle=False) as saved:
        return [saved[name] for name in ("hidden", "hidden_bias", "output", "output_bias")]


def percussion_solos(sound: Sound) -> tuple[tuple[float, float], ...]:
    rows, (hidden, hidden_bias, output, output_bias) = timbre(sound), _weights()
    odds = np.maximum(rows[:, 1:] @ hidden + hidden_bias, 0) @ output + output_bias
    alone = median_filter(np.where(rows[:, 0] > SILENT_DB, odds, -1), SMOOTHING) > 0
    spans_s = sound.start_s + runs(alone) * SEGMENT_S
    spans_s[runs(alone) == len(alone)] = sound.start_s + sound.duration_s
    return tuple(map(tuple, spans_s.tolist()))
