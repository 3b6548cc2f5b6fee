"""The pitch of one voice or instrument: swift-f0, checked against the spectrum."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy.ndimage import binary_opening

from melograph.hearing.pitch.yin import yin_at
from melograph.model.machine.networks import in_blocks
from melograph.model.machine.privacy import refuse_telemetry
from melograph.model.performance import Contour, resample_line
from melograph.model.settings import RANGE_HZ
from melograph.model.sound import Sound
from melograph.model.units import HOP, RATE_HZ, Floats, hz_to_midi, midi_to_hz

SWIFT_HOP = 256
SWIFT_RANGE_HZ = (46.875, 2093.75)
FFT = 1024
WHISTLE_HZ = 1100.0  # swift-f0 smears vibrato and drops ornaments well below its ceiling
HUM_POWER = 0.003  # 13 dB under the recording's level
GHOST_SHARE = 0.01  # of the power, on the partials that only the lower pitch explains


@cache
def _swift() -> Any:
    from swift_f0 import SwiftF0

    refuse_telemetry()
    return SwiftF0(threads=1, spin=False)


def track_solo(sound: Sound, fmin_hz: float, fmax_hz: float) -> Contour:
    """The contour, with a confidence as its salience."""

    def run(first: int, stop: int) -> Floats:
        f0_hz, confidence = _swift_frames(sound, first, stop, fmin_hz, fmax_hz)
        power = sound.spectra(first, stop, 512, FFT) ** 2
        _rescue_steady(sound, first, f0_hz, confidence, power, fmin_hz)
        f0_hz = _raise_ghosts(f0_hz, power, fmax_hz)
        _follow_whistle(f0_hz, confidence, power, fmin_hz, fmax_hz)
        # A little slack, since a note at the very edge of the range is measured around it.
        confidence[(f0_hz < fmin_hz * 0.99) | (f0_hz > fmax_hz * 1.01)] = 0
        return np.c_[np.where(confidence >= 0.5, f0_hz, np.nan), confidence].astype(np.float32)

    # Multiples of 8 frames keep swift-f0's frames in the same place in every block.
    # An even number of blocks keeps two cores busy.
    size = 8 * -(-sound.frame_count // (16 * -(-sound.frame_count // 1800)))
    f0_hz, confidence = in_blocks(run, sound.frame_count, size=size, context=24).T
    return Contour(f0_hz.copy(), confidence.copy(), sound.start_s)


def _swift_frames(
    sound: Sound, first: int, stop: int, fmin_hz: float, fmax_hz: float
) -> tuple[Floats, Floats]:
    """swift-f0's pitch and confidence, moved from its 16 ms frames to ours."""
    low_hz, high_hz = max(fmin_hz, SWIFT_RANGE_HZ[0]), min(fmax_hz, SWIFT_RANGE_HZ[1])
    if high_hz < low_hz * 1.05:
        return np.full(stop - first, fmin_hz, dtype=float), np.zeros(stop - first)
    samples = sound.read(first * HOP, stop * HOP + 2 * SWIFT_HOP)
    found = _swift().detect(samples, RATE_HZ, low_hz, high_hz)
    position = np.arange(stop - first) * (HOP / SWIFT_HOP)
    midi, confidence = resample_line(hz_to_midi(found.pitch_hz), found.confidence, position)
    return midi_to_hz(midi), confidence


def _rescue_steady(
    sound: Sound,
    first: int,
    f0_hz: Floats,
    confidence: Floats,
    power: Floats,
    fmin_hz: float,
) -> None:
    """swift-f0 takes a pure or dead steady tone for hum. Where it doubts, ask YIN."""
    doubted = (confidence < 0.95) & (power.sum(axis=1) > HUM_POWER)
    doubted = np.flatnonzero(binary_opening(doubted, np.ones(7)))
    if len(doubted):
        heard_hz, aperiodicity, _ = yin_at(sound, first + doubted, fmin_hz, RANGE_HZ[1]).T
        differs = (confidence[doubted] < 0.6) | (abs(np.log2(heard_hz / f0_hz[doubted])) > 0.4)
        steady = differs & (aperiodicity < 0.02) & (heard_hz < WHISTLE_HZ)
        f0_hz[doubted[steady]], confidence[doubted[steady]] = heard_hz[steady], 0.95


def _raise_ghosts(f0_hz: Floats, power: Floats, fmax_hz: float) -> Floats:
    """Raise a pitch whose own partials are silent to the multiple that really sounds."""
    number = np.arange(1, 13)
    bins = np.rint(f0_hz[:, None] * number * (FFT / RATE_HZ)).astype(int)
    partials = np.take_along_axis(power, bins.clip(0, FFT // 2), axis=1) * (bins < FFT // 2)
    factor = np.ones(len(f0_hz))
    for multiple in (2, 3, 4):
        own = partials[:, number % multiple != 0].sum(axis=1)
        # A voice may put nearly all its power in one partial under a formant; only
        # instruments above the formants' reach are safe to raise.
        ghost = (own < GHOST_SHARE * partials.sum(axis=1)) & (f0_hz * multiple > WHISTLE_HZ)
        factor[ghost & (f0_hz * multiple <= fmax_hz)] = multiple
    return f0_hz * factor


def _follow_whistle(
    f0_hz: Floats, confidence: Floats, power: Floats, fmin_hz: float, fmax_hz: float
) -> None:
    """Where one high partial holds most of the power and is no overtone, it is the pitch."""
    bin_hz = RATE_HZ / FFT
    lowest = round(max(fmin_hz * 0.9, 150) / bin_hz)  # rumble and breath lie below
    band = power[:, lowest : min(round(fmax_hz * 1.03 / bin_hz) + 4, FFT // 2)] + 1e-14
    if band.shape[1] < 7:
        return
    peak = band[:, 3:-3].argmax(axis=1) + 3
    lobe = np.take_along_axis(band, peak[:, None] + np.arange(-3, 4), axis=1)
    before, top, after = np.log(lobe[:, 2:5]).T
    shift = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-6)
    peak_hz = (lowest + peak + shift.clip(-1, 1)) * bin_hz
    ratio = peak_hz / f0_hz
    overtone = (confidence > 0.3) & (ratio > 1.5) & (abs(ratio - np.rint(ratio)) < 0.04 * ratio)
    dominant = (lobe.sum(axis=1) > 0.55 * band.sum(axis=1)) & (lobe[:, 3] > 1e-5)
    whistle = binary_opening(dominant & (peak_hz > WHISTLE_HZ) & ~overtone, np.ones(3))
    f0_hz[whistle] = peak_hz[whistle]
    confidence[whistle] = np.maximum(confidence[whistle], 0.9)
