"""What a recording holds: one line, a melody over accompaniment, or chords."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.model.settings import RANGE_HZ
from melograph.model.sound import Sound
from melograph.model.units import HOP
from melograph.transcriber.melody import hear_melody
from melograph.transcriber.melody_features import PITCHES, STEP
from melograph.transcriber.solo_pitch import track_solo

EXCERPT = 200  # of the melody model's frames: 4 s
MOST_EXCERPTS = 12


class Impression(NamedTuple):
    """Each from 0 to 1."""

    accompanied: float  # by the melody model
    clear: float  # the share of the pitched frames of which the solo tracker is sure
    sung: float  # the share of the melody that is a voice
    led: float  # the share of the time with a melody


def impression_of(sound: Sound) -> Impression:
    """From excerpts spread over the recording, each the loudest of its stretch."""
    count = -(-sound.frame_count // STEP)
    excerpts = int(np.clip(np.sqrt(count / EXCERPT), 1, MOST_EXCERPTS))
    heard, confidence = [], []
    for place in range(excerpts):
        centres = (place + np.array([0.3, 0.5, 0.7])) * count / excerpts
        starts = (centres - EXCERPT / 2).clip(0, max(count - EXCERPT, 0)).astype(int)
        size = min(EXCERPT, count) * STEP * HOP
        choices = {int(at): sound.read(at * STEP * HOP, at * STEP * HOP + size) for at in starts}
        first = max(choices, key=lambda at: float(choices[at].std()))
        heard.append(hear_melody(sound, first, min(first + EXCERPT, count))[:, PITCHES:])
        confidence.append(track_solo(Sound.of(choices[first]), *RANGE_HZ).salience)
    melody, voice, accompanied = np.concatenate(heard).T
    sure = np.concatenate(confidence)
    return Impression(
        float(accompanied.mean()),
        float((np.sum(sure > 0.8) + 1) / (np.sum(sure > 0.3) + 1)),
        float(np.sum(voice > 0.5) / (np.sum(melody > 0.5) + 1)),
        float(np.mean(melody > 0.5)),
    )


def choose_source(sound: Sound) -> str:
    heard = impression_of(sound)
    if heard.accompanied < 0.5 + 2 * max(heard.clear - 0.7, 0):
        return "solo"
    return "accompanied" if heard.sung > 0.3 else "polyphonic"
