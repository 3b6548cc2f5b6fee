"""Voicing and notes as Roig et al. (2013, section 4) find them."""

from __future__ import annotations

import math
from bisect import insort
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from melograph.hearing.pitch.yin import yin
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, hz_to_midi, runs


@dataclass(frozen=True)
class Hysteresis:
    """The paper names these and gives no values. Ours are set by judgement, not fitted."""

    stable_semitones: float = 1.5  # the most that a stable pitch moves in one frame
    aperiodicity: float = 0.3  # a segment's mean may not be higher
    power_share: float = 0.03  # of the mean power of the voiced segments before
    alpha: float = 0.3  # equation 1
    band_semitones: float = 0.6  # a deviation from the centre starts to count here
    sustained_semitone_s: float = 0.1  # its area, at which it has become a new note
    abrupt_semitones: float = 3.0  # its size, at which it is one at once
    shortest_s: float = 0.05


PAPER = Hysteresis()


def track_yin(sound: Sound, fmin_hz: float, fmax_hz: float, method: Hysteresis = PAPER) -> Contour:
    """Keep the stretches of stable pitch that are periodic and loud enough."""
    f0_hz, aperiodicity, power = yin(sound, fmin_hz, fmax_hz).T
    f0_hz = median_filter(f0_hz, 3, mode="nearest")
    stable = abs(np.diff(hz_to_midi(f0_hz), prepend=np.nan)) < method.stable_semitones
    voiced = np.zeros(len(f0_hz), dtype=bool)
    total_power, count = 0.0, 0
    for first, stop in runs(stable & (aperiodicity < 2 * method.aperiodicity) & (power > 1e-7)):
        floor = method.power_share * total_power / max(count, 1)
        if (
            (stop - first) * HOP_S >= method.shortest_s
            and aperiodicity[first:stop].mean() < method.aperiodicity
            and power[first:stop].mean() > floor
        ):
            voiced[first:stop] = power[first:stop] > floor
            total_power, count = total_power + power[first:stop].mean(), count + 1
    salience = (1 - aperiodicity).clip(0, 1).astype(np.float32)
    return Contour(np.where(voiced, f0_hz, np.nan).astype(np.float32), salience, sound.start_s)


def trimmed_mean(ordered: list[float], alpha: float) -> float:
    """Equation 1, on sorted values. At least one value is kept."""
    trim = min(math.ceil(alpha * len(ordered)), (len(ordered) - 1) // 2)
    return sum(ordered[trim : len(ordered) - trim]) / (len(ordered) - 2 * trim)


def hysteresis_notes(contour: Contour, method: Hysteresis = PAPER) -> Notes:
    midi = contour.midi
    rows = []
    for first, stop in runs(np.isfinite(midi)):
        line = midi[first:stop].tolist()
        start = 0
        while start < len(line):
            end = _end_of_note(line, start, method)
            if (end - start) * HOP_S >= method.shortest_s:
                onset_s, offset_s = (contour.start_s + (first + at) * HOP_S for at in (start, end))
                rows.append(
                    (onset_s, offset_s, trimmed_mean(sorted(line[start:end]), method.alpha))
                )
            start = end
    return Notes._of(rows)


def _end_of_note(line: list[float], start: int, method: Hysteresis) -> int:
    """Where the pitch left this note's centre for good."""
    ordered, centre = [line[start]], line[start]
    left_at, area = None, 0.0
    for frame in range(start + 1, len(line)):
        deviation = line[frame] - centre
        if abs(deviation) <= method.band_semitones:
            left_at, area = None, 0.0
        else:
            left_at, area = left_at or frame, area + deviation * HOP_S
            if abs(area) > method.sustained_semitone_s or abs(deviation) > method.abrupt_semitones:
                return left_at
        if len(ordered) < 500:  # by then the centre has settled, and a drone stays linear in time
            insort(ordered, line[frame])
            centre = trimmed_mean(ordered, method.alpha)
    return len(line)
