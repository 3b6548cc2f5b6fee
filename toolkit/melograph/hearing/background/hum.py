"""Mains hum: whether a stretch has it, and the sound without it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from melograph.hearing.background.cancelling import without_tone
from melograph.hearing.background.steady_lines import BIN_HZ, SteadyLines
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats, Ints

MAINS_HZ = (50.0, 60.0)
OFF_SPEED = 0.015  # of a tape; G1 and B1 are further from the mains than this
LEVELS_DB = (-36.0, -6.0)  # against the recording: a fainter hum is harmless, a louder one is music
WAVER_DB = 1.0  # a tanpura's partials rise and fall with each pluck
MARGIN = 2 * RATE_HZ
HIGHEST_PARTIAL = 16
# Some partials of any drone fit the mains by chance. So a hum has this share of the lasting lines'
# power, or a first partial, which is deeper than any drone; or else it is as exact as the mains.
OWN_SHARE, EXACT = 0.75, 0.002
FIFTH_SHARE = 0.1  # of the power, for a second string to count


def hum_hz(lines: SteadyLines) -> float | None:
    """The frequency of the mains, as it was recorded."""
    best_hz, best_power = None, 10 ** (LEVELS_DB[0] / 10)
    for mains_hz in MAINS_HZ:
        number = np.maximum(np.rint(lines.hz / mains_hz), 1).astype(int)
        f0_hz = lines.hz / number
        near = (abs(f0_hz / mains_hz - 1) < OFF_SPEED) & (number <= HIGHEST_PARTIAL)
        if not near.any():
            continue
        fitting = near & (abs(f0_hz / f0_hz[near][:, None] - 1) < 0.004)
        fits = fitting[(fitting @ np.sqrt(lines.power)).argmax()]
        power, weights = lines.power[fits].sum(), np.sqrt(lines.power[fits])
        heard_hz = float(np.average(f0_hz[fits], weights=weights))
        alone = power > OWN_SHARE * lines.power[number <= HIGHEST_PARTIAL].sum()
        deep = (abs(lines.hz - heard_hz) < BIN_HZ).any()
        is_mains = alone or abs(heard_hz / mains_hz - 1) < EXACT
        is_series = deep or (is_mains and _is_one_series(number[fits], lines.power[fits]))
        waver_db = lines.waver_db[fits]  # singing covers a hum's fainter partials, and moves them
        of_strongest_db = waver_db[lines.power[fits].argsort()[-2:]].mean()
        is_steady = min(np.sort(waver_db)[(fits.sum() - 1) // 3], of_strongest_db) < WAVER_DB
        if is_series and is_steady and best_power < power < 10 ** (LEVELS_DB[1] / 10):
            best_hz, best_power = heard_hz, power
    return best_hz


def _is_one_series(number: Ints, power: Floats) -> bool:
    """Whether these partials of the mains are no drone's: not every third or fourth alone, as at
    150 or 200 Hz, and not those of two strings a fifth or a fourth apart, as at 120 and 180 Hz."""
    odd, present = number % 2 == 1, set(number.tolist())
    second_string = (number[odd] % 3 == 0).all() and power[odd].sum() > FIFTH_SHARE * power.sum()
    in_a_row = any({low + step, low + 2 * step} <= present for low in present for step in (1, 2))
    return bool((number[0] <= 2 or in_a_row) and not second_string)


def without_hum(sound: Sound, spans: list[SteadyLines]) -> Iterator[Floats]:
    for lines in spans:
        if (f0_hz := hum_hz(lines)) is None:
            yield sound.read(lines.first, lines.stop)
            continue
        first, stop = max(lines.first - MARGIN, 0), min(lines.stop + MARGIN, sound.length)
        yield without_tone(sound.read(first, stop), f0_hz)[lines.first - first : lines.stop - first]
