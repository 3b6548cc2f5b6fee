"""A synthetic voice, for a melody that has no recording of one."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melograph.model.performance import Contour
from melograph.model.sound import Sound, blocks
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, midi_to_hz
from melograph.render.cover.placing import RATE_HZ, Singing
from melograph.render.oscillator import harmonic_tone
from melograph.render.vowels import vowel_gains


def stand_in(music: Transcription) -> Singing:
    """It follows a performed line as it is, and gives written notes a little vibrato."""
    notes, line = music._corrected_notes.melody, music.corrected_contour
    start_s = max(notes.onset_s[0] - 0.2, 0)
    time_s = np.arange(start_s, notes.offset_s[-1] + 0.2, HOP_S)
    note = (np.searchsorted(notes.onset_s, time_s + HOP_S / 2) - 1).clip(0)
    since_s, until_s = time_s - notes.onset_s[note], notes.offset_s[note] - time_s
    midi = notes.midi[note] + 0.25 * np.sin(2 * np.pi * 5.5 * since_s) * (since_s / 0.2 - 1).clip(
        0, 1
    )
    if (
        music.source not in ("score", "notes", "unison", "polyphonic")
        and (known := np.isfinite(line.f0_hz)).any()
    ):
        midi = np.interp(time_s, line.time_s[known], line.midi[known])
    level = gaussian_filter1d(
        np.where(until_s < 0.035, 0.2, 1.0) * (since_s > -HOP_S / 2) * (until_s > 0), 0.8
    )
    f0_hz, phase, parts = midi_to_hz(midi), np.zeros(1), []
    for first, stop in blocks(len(time_s) - 1, 6000):
        own = slice(first, stop + 1)
        gains = vowel_gains(f0_hz[own], level[own], np.zeros(stop + 1 - first, int), 24)
        parts.append(harmonic_tone(f0_hz[own], gains, round(RATE_HZ * HOP_S), RATE_HZ, phase))
    samples = np.concatenate(parts)
    sound = Sound(len(samples), lambda first, stop: samples[first:stop], start_s, RATE_HZ)
    return Singing(sound, Contour(np.where(level > 0.05, f0_hz, np.nan), level, start_s))
