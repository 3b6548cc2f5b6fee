"""A plain tone that plays the notes or the contour, to check them by ear."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import soundfile
from scipy.ndimage import distance_transform_edt

from melograph.model.performance import Notes
from melograph.model.sound import Sound, blocks
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Floats, midi_to_hz
from melograph.render.oscillator import harmonic_tone

RATE_HZ = 24000
_HOP = round(RATE_HZ * HOP_S)
_PARTIALS = 0.2 / np.arange(1, 9) ** 1.5


def write_resynthesis(
    transcription: Transcription, path: Path, *, contour: bool, original: Sound | None
) -> None:
    """On the input's clock. With the original (at RATE_HZ), that is left and ours is right."""
    line, notes = transcription.contour, transcription.notes
    lead = round(line.start_s / HOP_S)
    f0_hz = np.pad(line.f0_hz.astype(float), (lead, 1), constant_values=np.nan)
    silent = np.isnan(f0_hz)
    # Held through the gaps, so that a fade is no slide.
    f0_hz = np.nan_to_num(f0_hz[distance_transform_edt(silent, return_indices=True)[1][0]], nan=440)
    phase = np.zeros(1)
    with soundfile.SoundFile(
        path, "w", RATE_HZ, 2 if original else 1, "PCM_16", format="WAV"
    ) as file:
        for first, stop in blocks(len(f0_hz) - 1, 3000):
            if contour:
                gains = np.outer(~silent[first : stop + 1], _PARTIALS)
                tone = harmonic_tone(f0_hz[first : stop + 1], gains, _HOP, RATE_HZ, phase)
            else:
                tone = _note_tones(notes, first * _HOP, stop * _HOP)
            if original:
                start = first * _HOP - round(original.start_s * RATE_HZ)
                tone = np.c_[original.read(start, start + len(tone)), tone]
            file.write(np.tanh(tone))


def _note_tones(notes: Notes, first: int, stop: int) -> Floats:
    tone = np.zeros(stop - first)
    for note in np.flatnonzero(
        (notes.onset_s * RATE_HZ < stop) & (notes.offset_s * RATE_HZ > first)
    ):
        start, end = (round(edge_s[note] * RATE_HZ) for edge_s in (notes.onset_s, notes.offset_s))
        sample = np.arange(max(start, first), min(end, stop))
        f0_hz, since_s = float(midi_to_hz(notes.midi[note])), (sample - start) / RATE_HZ
        envelope = (np.minimum(sample - start, end - sample) / (0.012 * RATE_HZ)).clip(0, 1)
        wave = sum(
            gain * np.sin(2 * np.pi * number * f0_hz * since_s)
            for number, gain in enumerate(_PARTIALS, 1)
            if number * f0_hz < RATE_HZ / 2
        )
        tone[sample - first] += envelope * wave * (0.7 + 0.3 * np.exp(-since_s / 0.1))
    return tone if notes.in_melody.all() else tone / 2
