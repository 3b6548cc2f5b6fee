"""Mains hum: whether a stretch has it, and the sound without it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from melograph.hearing.background.cancelling import without_tone
from melograph.hearing.background.steady_lines import SteadyLines
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats

MAINS_HZ = (50.0, 60.0)
OFF_SPEED = 0.015  # of a tape; G1 and B1 are further from the mains than this
LEVELS_DB = (-36.0, -6.0)  # against the recording: a fainter hum is harmless, a louder one is music
WAVER_DB = 1.0  # a tanpura's partials rise and fall with each pluck
MARGIN = 2 * RATE_HZ


def hum_hz(lines: SteadyLines) -> float | None:
    """The frequency of the mains, as it was recorded."""
    best_hz, best_power = None, 10 ** (LEVELS_DB[0] / 10)
    for mains_hz in MAINS_HZ:
        number = np.maximum(np.rint(lines.hz / mains_hz), 1).astype(int)
        f0_hz = lines.hz / number
        near = (abs(f0_hz / mains_hz - 1) < OFF_SPEED) & (number <= 16)
        if not near.any():
            continue
        fitting = near & (abs(f0_hz / f0_hz[near][:, None] - 1) < 0.004)
        fits = fitting[(fitting @ np.sqrt(lines.power)).argmax()]
        power, weights = lines.power[fits].sum(), np.sqrt(lines.power[fits])
        # Lines on every third or fourth partial alone are a drone's at 150 or 200 Hz.
        is_series = np.gcd.reduce(number[fits]) <= 2 and (fits.sum() > 2 or number[fits][0] <= 2)
        is_steady = np.sort(lines.waver_db[fits])[(fits.sum() - 1) // 3] < WAVER_DB
        if is_series and is_steady and best_power < power < 10 ** (LEVELS_DB[1] / 10):
            best_hz, best_power = float(np.average(f0_hz[fits], weights=weights)), power
    return best_hz


def without_hum(sound: Sound, spans: list[SteadyLines]) -> Iterator[Floats]:
    for lines in spans:
        if (f0_hz := hum_hz(lines)) is None:
            yield sound.read(lines.first, lines.stop)
            continue
        first, stop = max(lines.first - MARGIN, 0), min(lines.stop + MARGIN, sound.length)
        yield without_tone(sound.read(first, stop), f0_hz)[lines.first - first : lines.stop - first]
