"""The pitch of a short stretch, within a range that the user has drawn."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import binary_opening

from melograph.hearing.pitch.melody import hear_lines
from melograph.hearing.pitch.melody_features import STEP
from melograph.hearing.pitch.salience import LOWEST_HZ, salience_peaks
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.performance import Contour, resample_line
from melograph.model.sound import Sound
from melograph.model.units import HOP, Floats, Ints, midi_to_hz

LEAP_COST = 0.25  # for a semitone, against the logarithm of salience
VOICED = 0.4  # of the stretch's strong salience
FEWEST_FRAMES = 5
CERTAIN = 0.2  # the least probability of a network's pitch, which it may have sought elsewhere
ENOUGH = 0.6


def track_again(sound: Sound, fmin_hz: float, fmax_hz: float, *, alone: bool) -> Contour:
    """By the trackers of the transcriber. They were wrong here once, so if they hear much less in
    the range than sounds there, it is the smoothest strong line."""
    strongest = _strongest_line(sound, fmin_hz, fmax_hz)
    for line in _tracked(sound, fmin_hz, fmax_hz, alone):
        if np.isfinite(line.f0_hz).sum() >= ENOUGH * np.isfinite(strongest.f0_hz).sum():
            return line
    return strongest


def _tracked(sound: Sound, fmin_hz: float, fmax_hz: float, alone: bool) -> Iterator[Contour]:
    if alone:
        yield track_solo(sound, fmin_hz, fmax_hz)
    voice, instrument = hear_lines(sound, fmin_hz, fmax_hz)
    position = np.arange(sound.frame_count) / STEP
    for line, heard in ((voice, voice.melody), (instrument, instrument.played)):
        midi, sure = resample_line(line.midi, heard * (line.certainty > CERTAIN), position)
        f0_hz = np.where(sure > 0.5, midi_to_hz(midi), np.nan)
        yield Contour(f0_hz.astype(np.float32), sure.astype(np.float32), sound.start_s)


def _strongest_line(sound: Sound, fmin_hz: float, fmax_hz: float) -> Contour:
    bins, strengths = salience_peaks(sound, fmin_hz, fmax_hz, HOP)
    path = np.arange(len(bins)), _smoothest(bins, strengths.astype(float))
    strength = strengths[path].astype(float)
    share = np.minimum(strength / max(np.percentile(strength, 90), 1e-9), 1)
    voiced = binary_opening(share > VOICED, np.ones(FEWEST_FRAMES))
    f0_hz = np.where(voiced, LOWEST_HZ * 2 ** (bins[path] / 120), np.nan)
    return Contour(f0_hz.astype(np.float32), share.astype(np.float32), sound.start_s)


def _smoothest(bins: Ints, strengths: Floats) -> Ints:
    scores, links = np.log(strengths + 1e-9), np.zeros(bins.shape, dtype=int)
    total = scores[0]
    for frame in range(1, len(bins)):
        leaps = np.minimum(abs(bins[frame - 1, :, None] - bins[frame]) / 10, 8)
        options = total[:, None] - LEAP_COST * leaps
        links[frame], total = options.argmax(axis=0), options.max(axis=0) + scores[frame]
    path = np.full(len(bins), total.argmax())
    for frame in range(len(bins) - 1, 0, -1):
        path[frame - 1] = links[frame, path[frame]]
    return path
