"""What a recording holds: one line, a melody over accompaniment, or chords."""

from __future__ import annotations

import numpy as np

from melograph.model.cores import on_all_cores
from melograph.model.settings import RANGE_HZ
from melograph.model.sound import Sound
from melograph.model.units import HOP, Floats
from melograph.transcriber.melody import hear_melody
from melograph.transcriber.melody_features import PITCHES, STEP
from melograph.transcriber.solo_pitch import track_solo

EXCERPT = 150  # of the melody model's frames: 3 s
MOST_EXCERPTS = 16
SUNG_SHARE = 0.25  # of the melody
LED_SHARE = 0.6  # of the time, in which an instrument must have the melody
CLEAR_SHARE = 0.5  # of its frames, of which the solo tracker must be sure
ALONE_SHARE, BASS_HZ = 0.82, 130.0
BACKED = 0.92  # the probability of accompaniment; many players on one tune give less


def listen(sound: Sound) -> Floats:
    """For the frames of some excerpts: the probabilities of a melody, a voice and accompaniment."""
    return np.concatenate(
        on_all_cores(lambda excerpt: hear_melody(sound, *excerpt)[:, PITCHES:], _excerpts(sound))
    )


def choose_source(sound: Sound, heard: Floats) -> str:
    melody, voice, accompanied = heard.T
    if accompanied.mean() < 0.5:
        return "solo"
    if np.sum(voice > 0.5) > SUNG_SHARE * np.sum(melody > 0.5) + 0.02 * len(voice):
        return "accompanied"
    lines = [track_solo(Sound.of(_samples(sound, *one)), *RANGE_HZ) for one in _excerpts(sound)]
    sure, f0_hz = np.concatenate([(line.salience, line.f0_hz) for line in lines], axis=1)
    clear = np.sum(sure > 0.8) / (np.sum(sure > 0.3) + 10)
    # The network takes a bass line for accompaniment, even alone.
    if clear > ALONE_SHARE and np.nanmedian(f0_hz) < BASS_HZ:
        return "solo"
    led = accompanied.mean() > BACKED and np.mean(melody > 0.5) > LED_SHARE
    return "accompanied" if led and clear > CLEAR_SHARE else "polyphonic"


def _samples(sound: Sound, first: int, stop: int) -> Floats:
    return sound.read(first * STEP * HOP, stop * STEP * HOP)


def _excerpts(sound: Sound) -> list[tuple[int, int]]:
    """Spread over the recording, each the loudest of three in its stretch."""
    count = -(-sound.frame_count // STEP)
    size, number = (
        min(EXCERPT, count),
        int(np.clip(0.85 * np.sqrt(count / EXCERPT), 1, MOST_EXCERPTS)),
    )
    centres = (np.arange(number)[:, None] + (0.25, 0.5, 0.75)) * count / number
    return [
        max(((at, at + size) for at in starts), key=lambda one: float(_samples(sound, *one).std()))
        for starts in (centres - size / 2).clip(0, count - size).astype(int).tolist()
    ]
