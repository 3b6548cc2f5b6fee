"""The spectral lines that last through a minute of a recording: a hum's or a drone's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from melograph.model.sound import LEVEL_RMS, Sound, magnitudes
from melograph.model.units import RATE_HZ, Floats

SPAN_S, BRIEFEST_S = 60.0, 3.0
WINDOW, LOOKS, BINS = 8192, 24, 1536  # half a second parts the partials of 50 Hz; up to 3 kHz
BIN_HZ = RATE_HZ / WINDOW
LOWEST_HZ = 44.0
SILENT = 1e-4  # of the loudest look's power
CLEAR_DB = 10.0  # over the spectrum around it
FAINTEST_DB = -55.0  # against the recording


@dataclass(frozen=True)
class SteadyLines:
    """Those of the samples from `first` to `stop`, in rising order."""

    first: int
    stop: int
    hz: Floats
    power: Floats  # as a share of the recording's
    rise_db: Floats  # over the spectrum around it
    waver_db: Floats  # how much its level varies while nothing covers it
    sounding_s: float = 0.0
    apart: float = 0.0  # the share of that time in which something else sounds too


def steady_lines(sound: Sound) -> list[SteadyLines]:
    spans = max(round(sound.duration_s / SPAN_S), 1)
    edges = np.linspace(0, sound.length, spans + 1).astype(int).tolist()
    return [_lines(sound, first, stop) for first, stop in pairwise(edges)]


def looks_at(sound: Sound, first: int, stop: int, size: int, count: int) -> Floats:
    """The spectra of so many windows, evenly spread, without the silent ones. A sine peaks at its
    amplitude."""
    starts = np.linspace(first, stop - size, count).astype(int).tolist()
    frames = np.array([sound.read(start, start + size) for start in starts])
    window = np.hanning(size + 1)[:-1].astype(np.float32) * np.float32(4 / size)
    spectra = magnitudes(frames, window, size)[:, : BINS * size // WINDOW]
    power = np.square(spectra).sum(axis=1)
    return spectra[power >= SILENT * power.max()]


def _lines(sound: Sound, first: int, stop: int) -> SteadyLines:
    duration_s = (stop - first) / RATE_HZ
    if duration_s < BRIEFEST_S:
        return SteadyLines(first, stop, *np.zeros((4, 0)))
    spectra = looks_at(sound, first, stop, WINDOW, min(LOOKS, round(3 * duration_s))) + 1e-9
    widened = spectra.copy()  # by a bin each way, as tape makes a line drift
    widened[:, 1:-1] = np.maximum(np.maximum(spectra[:, :-2], spectra[:, 2:]), spectra[:, 1:-1])
    ranked = np.sort(widened, axis=0)
    floor, usual = ranked[len(ranked) // 8], ranked[len(ranked) // 3]
    rise_db = 20 * np.log10(floor / median_filter(floor, 25))
    power = floor**2 / 2 / LEVEL_RMS**2
    clear = (rise_db > CLEAR_DB) & (power > 10 ** (FAINTEST_DB / 10))
    clear[: round(LOWEST_HZ / BIN_HZ)] = clear[-4:] = False
    peaks = np.array(list(_peaks(floor, np.flatnonzero(clear).tolist())), dtype=int)
    lobes = peaks[:, None] + np.arange(-3, 4)
    heard = np.square(spectra[:, lobes])  # looks by lines by bins
    centres = np.median((heard * lobes).sum(axis=2) / heard.sum(axis=2), axis=0)
    in_lines = np.square(spectra[:, np.unique(lobes)]).sum(axis=1) / np.square(spectra).sum(axis=1)
    return SteadyLines(
        first,
        stop,
        hz=centres * BIN_HZ,
        power=power[peaks],
        rise_db=rise_db[peaks],
        waver_db=20 * np.log10(usual[peaks] / floor[peaks]),
        sounding_s=duration_s * len(spectra) / min(LOOKS, round(3 * duration_s)),
        apart=float(np.mean(in_lines < 0.9)),
    )


def _peaks(floor: Floats, bins: list[int]) -> Iterator[int]:
    """Of these bins, the middle of each top."""
    last = -np.inf
    for place in bins:
        near = floor[place - 4 : place + 5]
        if floor[place] == near.max() and place > last + 4:
            last = place - 4 + round(np.flatnonzero(near > 0.9 * floor[place]).mean())
            yield min(int(last), BINS - 4)
