"""A plain tone that plays the notes or the contour, to check them by ear."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt

from melograph.model.performance import Notes
from melograph.model.sound import Sound, blocks
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Bools, Floats, midi_to_hz
from melograph.render.oscillator import harmonic_tone
from melograph.render.sound_files import sound_file

RATE_HZ = 24000
_HOP = round(RATE_HZ * HOP_S)
_PARTIALS = 0.2 / np.arange(1, 9) ** 1.5


def write_resynthesis(
    transcription: Transcription,
    path: Path,
    *,
    contour: bool,
    original: Sound | None,
    kbits: int | None = None,
) -> None:
    """On the input's clock. With the original (at RATE_HZ), that is left and ours is right."""
    line, notes = transcription.corrected_contour, transcription._corrected_notes
    f0_hz, silent = _held(line.f0_hz, round(line.start_s / HOP_S))
    phase = np.zeros(1)
    with sound_file(path, RATE_HZ, 2 if original else 1, kbits) as write:
        for first, stop in blocks(len(f0_hz) - 1, 3000):
            if contour:
                gains = np.outer(1.0 - silent[first : stop + 1], _PARTIALS)
                tone = harmonic_tone(f0_hz[first : stop + 1], gains, _HOP, RATE_HZ, phase)
            else:
                tone = note_tones(notes, first * _HOP, stop * _HOP)
            if original:
                start = first * _HOP - round(original.start_s * RATE_HZ)
                tone = np.c_[original.read(start, start + len(tone)), tone]
            write(np.tanh(tone))


def _held(f0_hz: Floats, lead: int) -> tuple[Floats, Bools]:
    """The pitch held through the gaps, so that a fade is no slide, and where the gaps are."""
    f0_hz = np.pad(f0_hz.astype(float), (lead, 1), constant_values=np.nan)
    silent = np.isnan(f0_hz)
    nearest = distance_transform_edt(silent, return_indices=True)[1][0]
    return np.nan_to_num(f0_hz[nearest], nan=440), silent


def excerpt(original: Sound, start_s: float, end_s: float) -> Floats:
    first, stop = (round((at_s - original.start_s) * RATE_HZ) for at_s in (start_s, end_s))
    samples = original.read(first - RATE_HZ // 5, stop + RATE_HZ // 5)
    fade = np.minimum(np.arange(len(samples)) / (0.02 * RATE_HZ), 1)
    return samples * fade * fade[::-1] / max(abs(samples).max(), 1)


def clip(
    transcription: Transcription, original: Sound | None, start_s: float, end_s: float
) -> Floats:
    """A stretch of the original (at RATE_HZ) with a margin, or without one, of the contour."""
    if original:
        return excerpt(original, start_s, end_s)
    f0_hz, silent = _held(transcription.corrected_contour.between(start_s, end_s).f0_hz, 1)
    return harmonic_tone(f0_hz, np.outer(1.0 - silent, _PARTIALS), _HOP, RATE_HZ, np.zeros(1))


def loop(
    transcription: Transcription, original: Sound | None, start_s: float, end_s: float
) -> Floats:
    """Exactly this stretch, with what came before it faded into its end so that it can repeat."""
    rate_hz, lead_s = (original.rate_hz, original.start_s) if original else (RATE_HZ, 0.0)
    first, stop = (round((at_s - lead_s) * rate_hz) for at_s in (start_s, end_s))
    fade = np.linspace(0, 1, rate_hz // 50)
    read = original.read if original else partial(note_tones, transcription._corrected_notes)
    before, samples = np.split(read(first - len(fade), stop), [len(fade)])
    samples[-len(fade) :] += fade * (before - samples[-len(fade) :])
    return samples / max(abs(samples).max(), 1)


def write_wav(samples: Iterable[Floats], path: Path, rate_hz: int = RATE_HZ) -> None:
    with sound_file(path, rate_hz) as write:
        for part in samples:
            write(part)


def note_tones(notes: Notes, first: int, stop: int) -> Floats:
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
