"""A synthetic singer with exact note labels: syllables, melisma, humming and plain tones.

Labels follow the usual convention for singing: a note starts at its vowel, and a scoop, a
portamento or vibrato is no note of its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import istft

from benchmarks.training.melodies import random_melody
from melograph.model.units import RATE_HZ, Floats, midi_to_hz
from melograph.render.oscillator import harmonic_tone

FRAME_S = 0.005
STEP = 80
# F1, F2, F3 in Hz, and how far the upper partials are muffled in dB.
VOWELS = np.array([
    (730, 1150, 2450, 0), (530, 1850, 2500, 0), (290, 2250, 3000, 0), (520, 860, 2450, 2),
    (320, 850, 2300, 4), (660, 1700, 2400, 0), (500, 1450, 2500, 0), (400, 2000, 2600, 0),
], dtype=float)  # fmt: skip
NASAL = np.array((260, 1150, 2350, 16))
LIQUID = np.array((340, 1300, 2700, 8))
GLIDES = np.array([(280, 650, 2200, 8), (260, 2200, 3050, 4)])
CONSONANTS = ("nasal", "liquid", "glide", "voiced stop", "tap", "stop", "hiss", "breath", "dip")
CONSONANT_SHARES = (0.19, 0.13, 0.08, 0.13, 0.04, 0.16, 0.14, 0.06, 0.07)


@dataclass
class Throat:
    """The controls of the voice, one value every FRAME_S."""

    voice_db: Floats
    hiss_db: Floats
    breath_db: Floats
    mouth: Floats


def sing(
    rng: Generator, length_s: float, style: str, *, operatic: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Samples, note rows and f0_hz every 10 ms, in the style "words", "hum" or "tone"."""
    centre = rng.uniform(36, 96) if style == "tone" else rng.uniform(56 if operatic else 43, 72)
    pulse_s = np.exp(rng.uniform(np.log(0.11 if style == "tone" else 0.17), np.log(0.55)))
    ornaments = rng.uniform(0.05, 0.4) if rng.random() < 0.35 and not operatic else 0
    notes = np.zeros((0, 3))
    while not len(notes):
        notes = random_melody(rng, length_s, centre, pulse_s=pulse_s, ornaments=ornaments)
    notes[:, 2] += rng.normal(0, rng.uniform(0, 0.1 if style == "tone" else 0.25), len(notes))
    count = round(length_s / FRAME_S) + 1
    midi = _pitch_line(rng, notes, count, style, operatic)
    throat = _articulate(rng, notes, count, style)
    f0_hz = midi_to_hz(midi)
    tone = _sound(rng, f0_hz, throat, style)
    return tone, notes, np.where(throat.voice_db > -28, f0_hz, 0)[:-1:2]


def _wander(rng: Generator, count: int, frames: float) -> Floats:
    noise = gaussian_filter1d(rng.normal(size=count), frames)
    return noise / noise.std()


def _pitch_line(rng: Generator, notes: Floats, count: int, style: str, operatic: bool) -> Floats:
    time_s = np.arange(count) * FRAME_S
    plain = style == "tone" and rng.random() < 0.7
    slide_s = rng.uniform(0.001, 0.006) if plain else np.exp(rng.uniform(-4.9, -3.4))
    rough = 0 if plain else rng.uniform(0, 1)
    midi = np.full(count, notes[0, 2])
    extent = rng.choice([0, 0.25, 0.6, 1.1], p=[0.4, 0.27, 0.23, 0.1]) * rng.uniform(0.7, 1.3)
    extent = rng.uniform(0.6, 1.8) if operatic else extent
    depth = np.zeros(count)
    delay_s = 0 if operatic or rng.random() < 0.4 else rng.uniform(0.05, 0.4)
    for index, (onset_s, offset_s, pitch) in enumerate(notes):
        since_s, length_s = time_s - onset_s, offset_s - onset_s
        inside = (since_s >= -0.04) & (since_s < length_s)
        if index:
            last_on_s, last_off_s, last_pitch = notes[index - 1]
            width_s = min(slide_s * rng.lognormal(0, 0.3), length_s / 8, (onset_s - last_on_s) / 8)
            middle_s = (last_off_s + onset_s) / 2 + rng.normal(0, 0.3 * width_s)
            leap = pitch - last_pitch
            midi += leap * 0.5 * (1 + np.tanh((time_s - middle_s) / (1.3 * width_s)))
            overshoot = np.clip(leap * rng.uniform(0, 0.2), -0.6, 0.6) * rough * (length_s > 0.2)
            midi += overshoot * np.exp(-(((time_s - middle_s - 3 * width_s) / 0.04) ** 2))
        after_rest = not index or onset_s > notes[index - 1, 1]
        if length_s > 0.22 and rng.random() < rough * (0.8 if after_rest else 0.25):
            fade_s = np.where(since_s < 0, 0.2 if after_rest else 0.025, rng.uniform(0.02, 0.07))
            midi -= rng.uniform(-0.7, 2.5) * np.exp(-abs(since_s) / fade_s)
        before_rest = index + 1 == len(notes) or notes[index + 1, 0] > offset_s
        if before_rest and length_s > 0.25 and rng.random() < rough * 0.7:
            until_s = time_s - offset_s
            fade_s = np.where(until_s < 0, rng.uniform(0.02, 0.06), 0.04)
            midi -= rng.uniform(-1, 3) * np.exp(-abs(until_s) / fade_s)
        if length_s > 0.25:
            ramp = np.clip((since_s[inside] - delay_s) / 0.2, 0, 1) if delay_s else 1
            depth[inside] = extent * ramp
    rate_hz = rng.uniform(4.3, 7.5) * (1 + 0.04 * _wander(rng, count, 60))
    cycle = np.sin(2 * np.pi * np.cumsum(rate_hz) * FRAME_S)
    midi += gaussian_filter1d(depth, 5) * cycle * (1 + 0.2 * rough * _wander(rng, count, 30))
    return midi + rough * (0.18 * _wander(rng, count, 22) + 0.07 * _wander(rng, count, 4))


def _articulate(rng: Generator, notes: Floats, count: int, style: str) -> Throat:
    """Shape each note and the way into it. An unvoiced consonant shortens the note before."""
    throat = Throat(*(np.full(count, -70.0) for _ in range(3)), np.tile(VOWELS[0], (count, 1)))
    slurs = rng.choice([0.1, 0.35, 0.9], p=[0.35, 0.35, 0.3])
    one_syllable = style == "words" and rng.random() < 0.2  # la la la
    favourite = rng.choice(["nasal", "liquid", "voiced stop", "stop"])
    vowel, level_db = NASAL if style == "hum" else VOWELS[rng.integers(8)], 0.0
    dynamics = rng.uniform(0, 1)
    for index, (onset_s, offset_s, pitch) in enumerate(notes):
        first, stop = round(onset_s / FRAME_S), round(offset_s / FRAME_S)
        joined = index > 0 and notes[index - 1, 1] >= onset_s
        room = round((onset_s - notes[index - 1, 0]) / FRAME_S) if joined else 70
        moved = joined and abs(pitch - notes[index - 1, 2]) > 0.75
        slurred = moved and (rng.random() < slurs or room < 22 or stop - first < 22)
        if not slurred:
            level_db = rng.normal(0, 3) * dynamics
            if style == "words" and not one_syllable:
                vowel = VOWELS[rng.integers(8)] * rng.normal(1, 0.05, 4)
        end_db = np.clip(level_db + rng.normal(-2, 4) * dynamics, -14, 5)
        throat.voice_db[first:stop] = np.linspace(level_db, end_db, stop - first)
        level_db = end_db
        throat.mouth[first:] = vowel
        if style == "words" and not one_syllable and stop - first > 50 and rng.random() < 0.35:
            # A diphthong or a closing nasal changes the sound but is no new note.
            turn = stop - round((stop - first) * rng.uniform(0.15, 0.45))
            vowel = [NASAL, VOWELS[2], VOWELS[4]][rng.integers(3)]
            blend = np.minimum(np.arange(count - turn) / rng.uniform(4, 25), 1)[:, None]
            throat.mouth[turn:] += blend * (vowel - throat.mouth[turn])
            throat.voice_db[turn:stop] -= blend[: stop - turn, 0] * rng.uniform(0, 6)
            vowel = throat.mouth[first]
        if index + 1 == len(notes) or notes[index + 1, 0] > offset_s:
            fade = min(rng.integers(2, 24), (stop - first) // 3)
            throat.voice_db[stop - fade : stop] -= np.linspace(0, 16 * dynamics, fade)
            if style != "tone" and rng.random() < 0.5:
                throat.breath_db[stop + 12 : stop + 28] = rng.uniform(-38, -20)
            if style == "words" and rng.random() < 0.2:
                throat.hiss_db[stop : stop + 20] = rng.uniform(-28, -10)
        if slurred:
            continue
        kind = favourite if one_syllable else rng.choice(CONSONANTS, p=CONSONANT_SHARES)
        if style != "words":
            kind = rng.choice(["dip", "breath" if style == "hum" else "gap"], p=[0.6, 0.4])
        silent = _consonant(rng, throat, kind, first, round(room * 0.45), joined)
        if joined:
            notes[index - 1, 1] -= silent * FRAME_S
    return throat


def _consonant(
    rng: Generator, throat: Throat, kind: str, vowel_at: int, room: int, joined: bool
) -> int:
    """Put a consonant before the vowel; return how many frames it silences."""
    shortest, longest = {"tap": (4, 8), "dip": (4, 14), "gap": (2, 18), "hiss": (12, 32)}.get(
        kind, (8, 24)
    )
    length = max(min(rng.integers(shortest, longest), room, vowel_at), 1)
    span = slice(vowel_at - length, vowel_at)
    level_db = throat.voice_db[vowel_at]
    if kind in ("nasal", "liquid", "glide"):
        mouth = {"nasal": NASAL, "liquid": LIQUID, "glide": GLIDES[rng.integers(2)]}[kind]
        throat.mouth[span] = mouth * rng.normal(1, [0.08, 0.15, 0.05, 0.3])
        throat.voice_db[span] = level_db - rng.uniform(1, 10)
        return 0
    if kind in ("dip", "tap"):
        if joined:
            throat.voice_db[span] -= rng.uniform(8, 26) * np.hanning(length + 2)[1:-1] ** 0.5
        return length // 2
    if kind == "voiced stop":
        throat.mouth[span] = (200, 1200, 2400, 30)
        throat.voice_db[span] = level_db - rng.uniform(10, 30)
    else:
        throat.voice_db[span] = -70
    if kind == "hiss":
        throat.hiss_db[span] = rng.uniform(-30, -6)
    elif kind == "breath":
        throat.breath_db[span] = rng.uniform(-34, -14)
    elif kind != "gap":
        burst = min(rng.integers(2, 10) if kind == "stop" else 2, length)
        throat.hiss_db[vowel_at - burst : vowel_at] = rng.uniform(-30, -10)
    return length


def _envelope(hz: Floats, mouth: Floats, size: float, width: float, tilt: float) -> Floats:
    """The gain of a glottal source through four formants."""
    gain = (1 + (hz / 300) ** 2) ** (-tilt / 2)
    for centre_hz, band_hz in zip(
        (*mouth[:, :3].T, np.array([3500.0])), (90, 120, 180, 260), strict=True
    ):
        ratio = hz / (centre_hz[:, None] * size)
        damping = band_hz * width / centre_hz[:, None]
        gain = gain / np.sqrt((1 - ratio**2) ** 2 + (ratio * damping) ** 2)
    gain *= 1 + (hz / 3800) ** 6  # the formants above the fourth
    return gain * 10 ** (-mouth[:, 3:] / 20 * np.clip((hz - 350) / 600, 0, 1))


def _sound(rng: Generator, f0_hz: Floats, throat: Throat, style: str) -> Floats:
    count = len(f0_hz)
    number = np.arange(1, min(int(7800 / f0_hz.min()), 70) + 1)
    mouth = gaussian_filter1d(throat.mouth.astype(np.float32), rng.uniform(1, 3.5), axis=0)
    shape = rng.uniform(0.92, 1.3), rng.uniform(0.9, 2.2), rng.uniform(0.3, 1.5)
    if style == "tone":
        colour = rng.lognormal(0, rng.uniform(0, 0.7), len(number))
        steepness = rng.uniform(1.5, 5) if f0_hz.mean() > 900 else rng.choice([0.7, 1, 1.5, 2, 6])
        gains = np.tile(colour / number**steepness, (count, 1))
    else:
        gains = _envelope((f0_hz[:, None] * number).astype(np.float32), mouth, *shape)
    power = np.sqrt((gains**2).sum(axis=1))
    gains /= (power**0.8 * power.mean() ** 0.2)[:, None]

    def amplitude(level_db: Floats, frames: float) -> Floats:
        return gaussian_filter1d(10 ** (level_db / 20) * (level_db > -65), frames)

    shimmer_db = rng.uniform(0, 1.3) * _wander(rng, count, rng.uniform(3, 20))
    voice = amplitude(throat.voice_db + shimmer_db * (style != "tone"), rng.uniform(0.5, 2.5))
    tone = harmonic_tone(f0_hz, (gains * voice[:, None]).astype(float), STEP, RATE_HZ, np.zeros(1))
    if style == "tone":
        return tone
    bin_hz = np.linspace(0, RATE_HZ / 2, STEP + 1, dtype=np.float32)
    breath = _envelope(bin_hz[None], mouth, shape[0], 3, 0) * np.minimum(bin_hz / 1500, 1)
    centre_hz = 4500 + 1300 * _wander(rng, count, 40)[:, None]
    hiss = np.exp(-(((bin_hz - centre_hz) / 1800) ** 2)) + 0.05
    airy = amplitude(throat.breath_db, 3) + voice * 10 ** rng.uniform(-2.3, -0.9)
    spectrum = sum(
        colour / np.sqrt((colour**2).mean(axis=1, keepdims=True)) * level[:, None]
        for colour, level in ((breath, airy), (hiss, amplitude(throat.hiss_db, 1)))
    )
    phases = np.exp(2j * np.pi * rng.random(spectrum.shape))
    return (tone + 0.1 * istft((spectrum * phases).T, nperseg=2 * STEP)[1]).astype(np.float32)
