"""Whether a drone sounds throughout a recording, and on which pitches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from melograph.hearing.pitch.salience import BINS, LOWEST_HZ, salience_peaks
from melograph.model.performance import Contour
from melograph.model.sound import Sound, blocks, magnitudes
from melograph.model.units import HOP, RATE_HZ, Floats, Ints, hz_to_midi

WINDOW, LOOKS = 8192, 300  # half a second, which parts the partials of strings
PARTIALS = 8
# How far those stand out. Tanpuras in concerts give 7 to 9, and a guitar behind cante under 6.
HEARD_DB, PLAIN_DB = 6.8, 18.0
FAINTEST_DB = -52.0  # against the music
BRIEFEST_S = 12.0  # in less, a drone cannot be told from a chord


def lasting_partials(sound: Sound) -> Floats:
    """Rows of Hz and of prominence in dB, for the clearest spectral lines that are there for nine
    tenths of the time that anything is. Silence and mains hum do not count."""
    coarse = np.linspace(0, sound.frame_count, 2 * LOOKS, endpoint=False).astype(int)
    power = np.concatenate([np.mean(some**2, axis=1) for some in _around(sound, coarse, 2048)])
    looks = coarse[power > 1e-3 * np.percentile(power, 98)]
    if len(looks) / len(coarse) * sound.duration_s < BRIEFEST_S:
        return np.zeros((0, 2))
    window = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
    frames = _around(sound, looks[:: max(len(looks) // LOOKS, 1)], WINDOW)
    spectra = np.concatenate([magnitudes(some, window, WINDOW)[:, :1100] for some in frames])
    level = np.median(np.linalg.norm(spectra, axis=1))
    floor_db = 20 * np.log10(
        np.percentile(spectra.T.copy(), 10, axis=1, overwrite_input=True) / level + 1e-7
    )
    rise_db, hz = floor_db - median_filter(floor_db, 21), np.arange(1100) * RATE_HZ / WINDOW
    peak = (rise_db > np.roll(rise_db, 1)) & (rise_db > np.roll(rise_db, -1)) & (hz > 88)
    peak &= floor_db > FAINTEST_DB
    for mains_hz in (50, 60):
        hum = abs((hz + mains_hz / 2) % mains_hz - mains_hz / 2) < 1.5
        clear = peak & (rise_db > HEARD_DB)
        peak &= ~hum | (2 * (clear & hum).sum() <= clear.sum())
    lines = np.flatnonzero(peak)[np.argsort(-rise_db[peak])[:PARTIALS]]
    return np.c_[hz[lines], rise_db[lines]]


def _around(sound: Sound, frames: Ints, size: int) -> Iterator[Floats]:
    """So many samples about each frame, a few frames at a time."""
    for first, stop in blocks(len(frames), 32):
        some = frames[first:stop].tolist()
        if sound.length > len(frames) * size:
            yield np.concatenate([sound.frames(at, at + 1, size) for at in some])
        else:  # they overlap, and are read only once
            yield sound.frames(some[0], some[-1] + 1, size)[frames[first:stop] - some[0]]


def drone_db(partials: Floats) -> float:
    return float(partials[:, 1].clip(0, 24).sum() / PARTIALS)  # one or two lines are no drone


def explained(partials: Floats, midi: Floats) -> Floats:
    """For each pitch as Sa, the share of the lasting partials that are its overtones."""
    overtones = 12 * np.log2([1, 3, 5, 7, 9, 15])
    away = (hz_to_midi(partials[:, :1]) - overtones - midi[:, None, None] + 6) % 12 - 6
    near = np.exp(-0.5 * (away / 0.2) ** 2) * [1, 0.8, 0.7, 0.5, 0.5, 0.4]
    return near.max(axis=2) @ partials[:, 1] / partials[:, 1].sum()


def pitch_histogram(sound: Sound, melody: Contour) -> Floats:
    """The share of frames in which each bin is among the ten most salient: a drone stands out as
    sharp peaks. A frame does not count for the bins that its melody's partials would raise."""
    step = 10
    bins, strengths = salience_peaks(sound, 100, 400, hop=step * HOP)
    sounding = strengths[:, 0] > 0.02 * np.percentile(strengths[:, 0].astype(float), 99)
    sung = np.resize(120 * np.log2(melody.f0_hz[::step] / LOWEST_HZ), len(bins))[sounding]
    sung = np.where(np.isfinite(sung), np.rint(np.nan_to_num(sung)) % 120, 120).astype(int)
    away = (np.arange(BINS) - np.arange(120)[:, None, None] - np.array([[0], [50], [70]])) % 120
    fair = np.r_[(np.minimum(away, 120 - away) > 5).all(axis=1), np.ones((1, BINS), dtype=bool)]
    peaks = bins[sounding, :10]
    counts = np.bincount(peaks[fair[sung[:, None], peaks] & (peaks > 0)], minlength=BINS)
    return (counts / (np.bincount(sung, minlength=121) @ fair + 20)).astype(np.float32)


def drone_classes(histogram: Floats) -> Floats:
    """The sharp peaks of the multi-pitch histogram (Salamon, Gulati and Serra 2012), in 120
    classes from C."""
    smooth = gaussian_filter1d(histogram.astype(float), 0.8)
    peaks = np.maximum(smooth - median_filter(smooth, 15), 0)
    classes = np.roll(peaks.reshape(-1, 120).sum(axis=0), 90)  # its first bin is an A
    return classes / max(classes.max(), 0.02 * histogram.sum(), 1e-9)
