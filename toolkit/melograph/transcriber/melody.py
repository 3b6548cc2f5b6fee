"""The melody of an accompanied recording, by a small network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.ndimage import uniform_filter1d

from melograph.model.performance import Contour, resample_line
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Bools, Floats, Ints, hz_to_midi, midi_to_hz, runs
from melograph.transcriber.melody_features import PITCH_MIDI, PITCHES, STEP, melody_features
from melograph.transcriber.networks import WEIGHTS, in_blocks, session


@dataclass(frozen=True)
class MelodyDecoding:
    """Checked on the two validation singers of MIR-1K."""

    slide_cost: float = 0.4  # in log probability, for each quarter tone from frame to frame
    leap_cost: float = 5.0  # the most that any move costs
    voiced: float = 0.5
    stray_s: float = 0.8
    stray_semitones: float = 10.0
    sung_share: float = 0.3  # of the melody: above it, instruments between the verses are left out


DEFAULT = MelodyDecoding()


def hear_melody(sound: Sound, first: int, stop: int) -> Floats:
    """For the model's frames first to stop: `PITCHES` probabilities, then those that a melody
    sounds, that it is a voice, and that it is accompanied."""
    spectra = melody_features(sound, first * STEP, stop * STEP)
    return session(WEIGHTS / "melody.onnx").run(None, {"spectra": spectra[None]})[0][0]


def track_melody(
    sound: Sound, fmin_hz: float, fmax_hz: float, decoding: MelodyDecoding = DEFAULT
) -> Contour:
    low, high = hz_to_midi([fmin_hz, fmax_hz])
    allowed = (low - 0.5 <= PITCH_MIDI) & (high + 0.5 >= PITCH_MIDI)

    def run(first: int, stop: int) -> Floats:
        return follow_melody(hear_melody(sound, first, stop), allowed, decoding)

    line = in_blocks(run, -(-sound.frame_count // STEP), size=1500, context=170, heavy=True)
    return voiced_melody(line, sound, decoding)


def follow_melody(heard: Floats, allowed: Bools, decoding: MelodyDecoding) -> Floats:
    """Rows of pitch, its probability, and the probabilities of a melody and of a voice."""
    pitch, present = heard[:, :PITCHES] * allowed, heard[:, PITCHES : PITCHES + 2]
    evidence = np.log(pitch + 1e-6) * (0.1 + present[:, :1])
    path = best_path(evidence, decoding.slide_cost, decoding.leap_cost)
    near = (path[:, None] + np.arange(-2, 3)).clip(0, PITCHES - 1)
    weights = np.take_along_axis(pitch, near, axis=1) + 1e-9
    midi = (weights * PITCH_MIDI[near]).sum(axis=1) / weights.sum(axis=1)
    return np.c_[midi, weights.sum(axis=1), present]


def voiced_melody(line: Floats, sound: Sound, decoding: MelodyDecoding) -> Contour:
    midi, certainty, melody, voice = line.T
    sung = np.sum(voice > 0.8) > decoding.sung_share * np.sum(melody > 0.8)
    confidence = uniform_filter1d(voice if sung else melody, 3) * np.minimum(certainty / 0.25, 1)
    midi, confidence = resample_line(midi, confidence, np.arange(sound.frame_count) / STEP)
    _drop_strays(midi, confidence, decoding)
    f0_hz = np.where(confidence >= decoding.voiced, midi_to_hz(midi), np.nan)
    return Contour(f0_hz.astype(np.float32), confidence.astype(np.float32), sound.start_s)


def _drop_strays(midi: Floats, confidence: Floats, decoding: MelodyDecoding) -> None:
    """A scrap far outside the range around it is a bass string or a shout from the audience."""
    voiced = confidence >= decoding.voiced
    for first, stop in runs(voiced):
        near = slice(max(first - 1500, 0), stop + 1500)
        if (stop - first) * HOP_S < decoding.stray_s and voiced[near].sum() > 300:
            low, high = np.percentile(midi[near][voiced[near]], [15, 85])
            away = max(low - midi[first:stop].mean(), midi[first:stop].mean() - high)
            confidence[first:stop] *= away < decoding.stray_semitones


@njit(cache=True, nogil=True)
def best_path(evidence: Floats, slide_cost: float, leap_cost: float) -> Ints:
    """The Viterbi path through frames by pitches."""
    count, pitches = evidence.shape
    reach = int(leap_cost / slide_cost)
    back, total = np.zeros((count, pitches), dtype=np.int16), np.zeros(pitches)
    for frame in range(count):
        before, best = total.copy(), int(total.argmax())
        for pitch in range(pitches):
            source, score = best, before[best] - leap_cost
            for other in range(max(pitch - reach, 0), min(pitch + reach + 1, pitches)):
                if before[other] - slide_cost * abs(other - pitch) > score:
                    source, score = other, before[other] - slide_cost * abs(other - pitch)
            back[frame, pitch], total[pitch] = source, score + evidence[frame, pitch]
    path = np.full(count, total.argmax())
    for frame in range(count - 1, 0, -1):
        path[frame - 1] = back[frame, path[frame]]
    return path
