"""What a recording holds: one line, a melody over accompaniment, a tune in unison, or chords."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from melograph.model.cores import on_all_cores
from melograph.model.performance import Contour
from melograph.model.settings import RANGE_HZ
from melograph.model.sound import Sound
from melograph.model.units import HOP, Floats
from melograph.transcriber.melody import InstrumentLine, VoiceLine, hear
from melograph.transcriber.melody_features import STEP, melody_features
from melograph.transcriber.solo_pitch import track_solo

EXCERPT = 150  # of the melody model's frames: 3 s
MOST_EXCERPTS = 16
SUNG_SHARE = 0.25  # of the melody
ALONE_SHARE, BASS_HZ = 0.82, 130.0


class Excerpts:
    """What the networks hear in a few seconds here and there. Each listens when first asked."""

    def __init__(self, sound: Sound) -> None:
        self.sound = sound

    @cached_property
    def _spectra(self) -> list[Floats]:
        def spectra(span: tuple[int, int]) -> Floats:
            return melody_features(self.sound, span[0] * STEP, span[1] * STEP)

        return on_all_cores(spectra, _excerpts(self.sound))

    @cached_property
    def voice(self) -> VoiceLine:
        return VoiceLine(*np.concatenate(on_all_cores(partial(hear, "melody"), self._spectra)).T)

    @cached_property
    def instrument(self) -> InstrumentLine:
        return InstrumentLine(*np.concatenate(on_all_cores(partial(hear, "lead"), self._spectra)).T)

    @cached_property
    def solo(self) -> Contour:
        parts = (Sound.of(_samples(self.sound, *span)) for span in _excerpts(self.sound))
        lines = [track_solo(part, *RANGE_HZ) for part in parts]
        return Contour(*np.concatenate([(line.f0_hz, line.salience) for line in lines], axis=1))

    @property
    def clear(self) -> float:
        """The share of its frames of which the solo tracker is sure."""
        return float(np.sum(self.solo.salience > 0.8) / (np.sum(self.solo.salience > 0.3) + 10))

    @property
    def sung(self) -> bool:
        melody, voice = self.voice.melody > 0.5, self.voice.voice > 0.5
        return bool(voice.sum() > SUNG_SHARE * melody.sum() + 0.02 * len(voice))


def choose_source(heard: Excerpts) -> str:
    if heard.voice.accompanied.mean() < 0.5:
        return "solo"
    if heard.sung:
        return "accompanied"
    # The networks take a bass line for accompaniment, even alone.
    if heard.clear > ALONE_SHARE and np.nanmedian(heard.solo.f0_hz) < BASS_HZ:
        return "solo"
    if heard.instrument.chords.mean() > 0.35 or heard.instrument.played.mean() < 0.6:
        return "polyphonic"
    return "unison" if heard.instrument.unison.mean() > 0.3 else "accompanied"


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
