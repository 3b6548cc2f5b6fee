"""The melody chosen among contours (Salamon and Gómez 2012, section II-D)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from melograph.model.performance import Contour
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Floats, midi_to_hz


@dataclass(frozen=True)
class MelodyChoice:
    """The paper also keeps every contour that varies by 40 cents. Essentia's Melodia does not,
    nor do we: it costs 0.04 of accuracy on MIR-1K."""

    leniency: float = 0.2  # deviations below the mean salience, at which a contour is dropped
    vibrato_hz: tuple[float, float] = (5, 8)  # a contour with vibrato is kept anyway
    smoothing_s: float = 5.0
    rounds: int = 3


PAPER = MelodyChoice()


@dataclass(frozen=True, eq=False)
class _Line:
    frames: slice
    midi: Floats
    salience: Floats


def choose_melody(
    contours: tuple[Contour, ...], sound: Sound, method: MelodyChoice = PAPER
) -> Contour:
    midi, salience = np.full(sound.frame_count, np.nan), np.zeros(sound.frame_count, np.float32)
    voiced = _voiced(contours, sound.start_s, method)
    lines, pairs = voiced, _octave_pairs(voiced)
    for _ in range(method.rounds if voiced else 0):
        away = _from_mean(voiced, lines, len(midi), method)
        doubles = {max(pair, key=away.__getitem__) for pair in pairs}
        lines = [line for line in voiced if line not in doubles] or voiced
        away = _from_mean(voiced, lines, len(midi), method)
        lines = [line for line in lines if away[line] <= 12] or lines
    for line in sorted(lines, key=lambda line: float(line.salience.sum())):
        midi[line.frames], salience[line.frames] = line.midi, line.salience
    confidence = np.where(salience > 0, 0.5 + 0.5 * salience / salience.max(initial=1e-9), 0)
    return Contour(midi_to_hz(midi).astype(np.float32), confidence, sound.start_s)


def _voiced(contours: tuple[Contour, ...], start_s: float, method: MelodyChoice) -> list[_Line]:
    means = np.array([contour.salience.mean() for contour in contours])
    least = means.mean() - method.leniency * means.std() if contours else 0
    lines = []
    for contour, mean in zip(contours, means, strict=True):
        first, midi = round((contour.start_s - start_s) / HOP_S), contour.midi
        if mean >= least or _has_vibrato(midi, method):
            lines.append(_Line(slice(first, first + len(midi)), midi, contour.salience))
    return lines


def _has_vibrato(midi: Floats, method: MelodyChoice) -> bool:
    if len(midi) * HOP_S < 0.35 or midi.std() < 0.15:
        return False
    size = max(len(midi), 256)
    rate_hz = abs(np.fft.rfft(midi - midi.mean(), size)).argmax() / (size * HOP_S)
    return bool(method.vibrato_hz[0] <= rate_hz <= method.vibrato_hz[1])


def _octave_pairs(lines: list[_Line]) -> list[tuple[_Line, _Line]]:
    pairs, sounding = [], list[_Line]()
    for line in lines:
        sounding = [other for other in sounding if other.frames.stop > line.frames.start]
        for other in sounding:
            shared = other.midi[line.frames.start - other.frames.start :][: len(line.midi)]
            if abs(abs(np.mean(shared - line.midi[: len(shared)])) - 12) <= 0.5:
                pairs.append((other, line))
        sounding.append(line)
    return pairs


def _from_mean(
    lines: list[_Line], kept: list[_Line], count: int, method: MelodyChoice
) -> dict[_Line, float]:
    """How far each line lies from the smoothed mean pitch of those that are kept."""
    total, weight = np.zeros(count), np.zeros(count)
    for line in kept:
        total[line.frames] += line.midi * line.salience.sum()
        weight[line.frames] += line.salience.sum()
    heard = np.flatnonzero(weight)
    mean = np.interp(np.arange(count), heard, total[heard] / weight[heard])
    mean = uniform_filter1d(mean, round(method.smoothing_s / HOP_S), mode="nearest")
    return {line: abs(float(np.mean(line.midi - mean[line.frames]))) for line in lines}
