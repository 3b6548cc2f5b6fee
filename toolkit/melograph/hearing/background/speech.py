"""Where somebody speaks, with a small network as the judge, and the sound without it.

A song that is wrongly left out is worse than an announcement that is written down, so a stretch
must be long and sure to count. Recitation on a tone is singing.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from melograph.hearing.background.speech_features import FFT, STEP, speech_features, speech_spectra
from melograph.model.machine.networks import WEIGHTS, in_blocks, session
from melograph.model.performance import Contour
from melograph.model.sound import LEVEL_RMS, Sound, blocks
from melograph.model.units import HOP_S, RATE_HZ, Bools, Floats, runs

FRAME_S = 2 * STEP * HOP_S
FADE_S = 0.02
VOWELS_HZ = 1200  # every vowel is strong under this, where a whistle's high notes have nothing
LEAST_MUSIC_S = 6.0  # less of it counts for less


@dataclass(frozen=True)
class SpeechRules:
    """Evidence is in seconds, each weighted by its log odds of speech against music.

    Set with all of benchmarks/background/not_music.py in view, so that no real song is lost.
    """

    most_odds: float = 5.0  # that any frame may count for
    turn_costs: tuple[float, float] = (0.5, 3.5)  # from music to speech: in a pause, and without
    least_evidence: float = 5.0
    # The mean odds that a stretch needs, for some mean odds of the sound around it. Beside plain
    # singing, less will do than within a chant that is itself near to speech.
    around_odds: tuple[float, ...] = (-4.7, -3.5, -2.0)
    needed_odds: tuple[float, ...] = (1.5, 3.2, 4.2)
    around_s: float = 10.0
    faintest_db: float = -30.0  # against the recording; fainter talk makes no notes
    lead_in_s: float = 0.2  # of the pause before
    ring_s: float = 0.5  # and of the pause after, in which the room still sounds


DEFAULT = SpeechRules()


def hear_speech(sound: Sound) -> Floats:
    """Frames of `FRAME_S` by the log probabilities of a pause, speech and music; and the power
    under `VOWELS_HZ`."""

    def run(first: int, stop: int) -> Floats:
        spectra = speech_spectra(sound, 2 * first, 2 * stop)
        model = session(WEIGHTS / "speech.onnx", 1)
        said = model.run(None, {"features": speech_features(spectra)[None]})[0][0]
        vowels = spectra[::2, : VOWELS_HZ * FFT // RATE_HZ]
        return np.c_[said, np.einsum("ij,ij->i", vowels, vowels) / 4]

    return in_blocks(run, -(-sound.frame_count // (2 * STEP)), size=1000, context=70)


def spoken_spans(heard: Floats, rules: SpeechRules = DEFAULT) -> Floats:
    """Rows of a start and an end, in seconds from the sound's beginning."""
    pause, speech, music, power = heard.T.astype(float)
    sounding = 1 - np.exp(pause)
    evidence = (speech - music).clip(-rules.most_odds, rules.most_odds) * sounding * FRAME_S
    if evidence.clip(0).sum() < rules.least_evidence:
        return np.zeros((0, 2))
    unbroken = uniform_filter1d(sounding, 3)
    spoken = _likeliest_turns(evidence, np.interp(unbroken, (0.2, 0.9), rules.turn_costs))
    voiced, faintest = sounding > 0.5, LEVEL_RMS**2 * 10 ** (rules.faintest_db / 10)
    reach, spans = round(rules.around_s / FRAME_S), []
    for first, stop in runs(spoken).tolist():
        said = first + np.flatnonzero(voiced[first:stop])
        near = slice(max(first - reach, 0), stop + reach)
        music_s = sounding[near] @ ~spoken[near] * FRAME_S
        around = evidence[near] @ ~spoken[near] / max(music_s, LEAST_MUSIC_S)
        needed = np.interp(around, rules.around_odds, rules.needed_odds)
        least = max(rules.least_evidence, needed * sounding[first:stop].sum() * FRAME_S)
        if len(said) and evidence[first:stop].sum() >= least and power[said].mean() > faintest:
            spans.append(_with_pauses(said[0], said[-1] + 1, voiced, rules))
    return np.reshape(spans, (-1, 2))


def _likeliest_turns(evidence: Floats, turn_costs: Floats) -> Bools:
    """The Viterbi path through two states. `ahead` is by how much speech leads music so far."""
    ahead, leads, costs = 0.0, [], turn_costs.tolist()
    for gained, cost in zip(evidence.tolist(), costs, strict=True):
        leads.append(ahead)
        ahead = min(max(ahead, -cost), cost) + gained
    speaking, path = ahead > 0, []
    for ahead, cost in zip(reversed(leads), reversed(costs), strict=True):
        path.append(speaking)
        speaking = ahead > 0 if abs(ahead) > cost else speaking
    return np.array(path[::-1])


def _with_pauses(first: int, stop: int, voiced: Bools, rules: SpeechRules) -> tuple[float, float]:
    """Widened into the pauses around it, by no more than half of each."""
    before, after = np.flatnonzero(voiced[:first]), np.flatnonzero(voiced[stop:])
    early_s = (first - before[-1] - 1) * FRAME_S / 2 if len(before) else np.inf
    late_s = after[0] * FRAME_S / 2 if len(after) else np.inf
    start_s = (first - 0.5) * FRAME_S - min(early_s, rules.lead_in_s)
    return max(start_s, 0), (stop - 0.5) * FRAME_S + min(late_s, rules.ring_s)


def without_speech(sound: Sound, spans_s: Floats) -> Iterator[Floats]:
    corners_s = (spans_s[:, [0, 0, 1, 1]] + [-FADE_S, 0, 0, FADE_S]).ravel()
    gains = np.tile([1, 0, 0, 1], len(spans_s))
    for first, stop in blocks(sound.length, 2**18):
        time_s = np.arange(first, stop) / sound.rate_hz
        yield sound.read(first, stop) * np.interp(time_s, np.maximum.accumulate(corners_s), gains)


def unspoken(track: Contour, spans_s: Floats) -> Contour:
    """A pitch track that the user brings, silent where its recording has speech."""
    spoken = np.searchsorted(spans_s.ravel(), track.time_s, side="right") % 2 == 1
    return Contour(np.where(spoken, np.nan, track.f0_hz), track.salience * ~spoken, track.start_s)
