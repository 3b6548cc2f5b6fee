"""A drone as steady and as plain as a bagpipe's: its pitches, and the sound without it.

A tanpura in a concert is neither, and stays in the sound. `drone.py` finds it for the tonic.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import uniform_filter1d

from melograph.hearing.background.cancelling import without_tone
from melograph.hearing.background.hum import MAINS_HZ, MARGIN, OFF_SPEED
from melograph.hearing.background.steady_lines import SteadyLines, looks_at
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats

BRIEFEST_S = 7.0  # in less, a drone cannot be told from a chord
PLAIN_DB = 20.0  # how far its third clearest line must stand out, or a lone line twice as far
FAINTEST_DB = -27.0  # against the recording
TUNE_SHARE = 0.3  # of the time, in which something else must sound: a held note is no drone
GLANCE, GLANCES = 1024, 120  # 64 ms, which show the gaps in a note that is often repeated
IN_TUNE = 0.008  # of a partial's frequency
LEAST_SHARE = 0.04  # of the drone's power, for a pipe to count
MOST_PIPES = 3
WINDOW, OVERLAP = 2048, 4
HEADROOM = 2.0  # a wavering partial rises so far over its usual amplitude
UNHEARD_DB = -17.0  # against the drone: anything fainter is its remains; set on Bach10's first


def drone_hz(sound: Sound, lines: SteadyLines) -> list[float]:
    """The pitch of each pipe or string. One on a lower one's partial is not told apart."""
    rises_db = np.r_[np.sort(lines.rise_db)[::-1], np.zeros(3)]
    plain = rises_db[2] > PLAIN_DB or rises_db[0] > 2 * PLAIN_DB
    loud = lines.power.sum() > 10 ** (FAINTEST_DB / 10)
    if not (plain and loud and lines.sounding_s >= BRIEFEST_S and lines.apart >= TUNE_SHARE):
        return []
    strongest_hz = lines.hz[lines.power.argmax()]
    uneven_hum = any(abs(strongest_hz / mains_hz - 1) < 2 * OFF_SPEED for mains_hz in MAINS_HZ)
    if uneven_hum or not _unbroken(sound, lines):
        return []
    pitches_hz, unexplained = [], lines.power > 1e-3 * lines.power.max()
    while unexplained.any():
        lowest_hz = lines.hz[unexplained][0]
        number = np.maximum(np.rint(lines.hz / lowest_hz), 1)
        series = unexplained & (abs(lines.hz / number / lowest_hz - 1) < IN_TUNE)
        if lines.power[series].sum() > LEAST_SHARE * lines.power.sum():
            pitches_hz.append(float(np.median((lines.hz / number)[series])))
        unexplained &= ~series
    return pitches_hz[:MOST_PIPES]


def _unbroken(sound: Sound, lines: SteadyLines) -> bool:
    spectra = looks_at(sound, lines.first, lines.stop, GLANCE, GLANCES)
    power = np.square(spectra[:, np.rint(lines.hz * GLANCE / RATE_HZ).astype(int)])
    rare, usual = np.percentile(power, [12, 35], axis=0) @ lines.power
    return bool(rare > 0.3 * usual)


def without_drone(
    sound: Sound, spans: list[SteadyLines], pitches_hz: list[list[float]]
) -> Iterator[Floats]:
    for lines, pipes_hz in zip(spans, pitches_hz, strict=True):
        first, stop = max(lines.first - MARGIN, 0), min(lines.stop + MARGIN, sound.length)
        samples = recorded = sound.read(first, stop)
        for f0_hz in pipes_hz:
            samples = without_tone(samples, f0_hz)
        if pipes_hz:
            samples = _gated(samples, pipes_hz)
            samples *= _tune_sounds(samples, float(np.var(recorded - samples)))
        yield samples[lines.first - first : lines.stop - first]


def _tune_sounds(left: Floats, drone_power: float) -> Floats:
    """1 at each sample, but 0 in the rests, where a scrap of a partial would pass for a whistle."""
    power = uniform_filter1d(np.square(left, dtype=float), GLANCE)
    sounds = power > drone_power * 10 ** (UNHEARD_DB / 10)
    return uniform_filter1d(sounds.astype(np.float32), GLANCE // 4)


def _gated(samples: Floats, pitches_hz: list[float]) -> Floats:
    """Silence what a wavering drone leaves on its partials, except where the tune rises over it."""
    hop, window = WINDOW // OVERLAP, np.hanning(WINDOW + 1)[:-1].astype(np.float32)
    padded = np.pad(samples, (WINDOW, WINDOW + -len(samples) % hop))
    spectra = rfft(np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::hop] * window)
    sizes, hz = abs(spectra), np.fft.rfftfreq(WINDOW, 1 / RATE_HZ)
    level = sizes.sum(axis=1)
    low, middle = np.percentile(sizes[level >= 0.01 * level.max()], [15, 50], axis=0)
    on_partial = np.zeros(len(hz), dtype=bool)
    for f0_hz in pitches_hz:
        away_hz = abs(hz - np.maximum(np.rint(hz / f0_hz), 1) * f0_hz)
        on_partial |= away_hz < 2.5 * RATE_HZ / WINDOW + IN_TUNE * hz
    ceiling = HEADROOM * np.minimum(middle, 3 * low) * on_partial
    gain = 1 - np.square(ceiling / (sizes + 1e-9))
    frames = irfft(spectra * gain.clip(0)) * window / (3 * OVERLAP / 8)
    joined = np.zeros((len(frames) + OVERLAP - 1, hop), np.float32)
    for part in range(OVERLAP):
        joined[part : part + len(frames)] += frames[:, part * hop : (part + 1) * hop]
    return joined.ravel()[WINDOW : WINDOW + len(samples)]
