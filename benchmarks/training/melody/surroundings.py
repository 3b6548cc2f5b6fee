"""What a field recording has besides its tune: percussion, a room, weather, hum, an old carrier."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator
from scipy.fft import irfft, rfft, rfftfreq

from benchmarks import data
from benchmarks.training.melody.effects import unit_level
from melograph.model.units import HOP, RATE_HZ, Floats

SHARED = Path(os.environ.get("MELOGRAPH_SAMPLES", "/usr/share"))
KITS, SONIC_PI = SHARED / "hydrogen/data/drumkits", SHARED / "sonic-pi/samples"
UNHEARD_KITS = ("ColomboAcousticDrumkit", "rumpf_kit_z01_h2")  # only the benchmarks play these
HAND_KITS = ("Gimme A Hand 1.0", "circAfrique v4")
STICK_KITS = ("Audiophob", "Millo-Drums_v.1", "Millo_MultiLayered2", "The Black Pearl 1.0")
LONGEST_STROKE = RATE_HZ


def gain_between(rng: Generator, low_db: float, high_db: float) -> float:
    return float(10 ** (rng.uniform(low_db, high_db) / 20))


def wander(rng: Generator, count: int, every: float) -> Floats:
    """A smooth line of about unit spread, which takes a new turn `every` so many values."""
    place = np.arange(count) / every + rng.random()
    knots, part = rng.normal(0, 1.15, int(place[-1]) + 2), place % 1
    before = place.astype(int)
    return knots[before] + np.diff(knots)[before] * part * part * (3 - 2 * part)


def kit_strokes(kit: str) -> list[Floats]:
    paths = sorted(path for path in (KITS / kit).iterdir() if path.suffix in (".wav", ".flac"))
    return [data.samples(path) for path in paths]


def struck(rng: Generator, stroke: Floats, times_s: Floats, count: int) -> Floats:
    """The stroke at each of these times, with a force that varies."""
    track = np.zeros(count + len(stroke), dtype=np.float32)
    starts = (times_s[(times_s >= 0) & (times_s * RATE_HZ < count)] * RATE_HZ).astype(int)
    for start, force in zip(starts, rng.lognormal(0, 0.3, len(starts)).tolist(), strict=True):
        track[start : start + len(stroke)] += stroke * force
    return track[:count]


def _tidied(stroke: Floats) -> Floats:
    stroke = stroke[np.argmax(abs(stroke) > 0.03 * abs(stroke).max()) :][:LONGEST_STROKE]
    stroke = stroke * np.minimum(np.linspace(4, 0, len(stroke)), 1)
    return (stroke / (np.linalg.norm(stroke) + 1e-9)).astype(np.float32)


def _synthetic_stroke(rng: Generator) -> Floats:
    """A rattle, a crowd's clap, or the ringing modes of a skin, a log or a bell."""
    time_s, kind = np.arange(RATE_HZ) / RATE_HZ, rng.choice(["rattle", "clap", "modes", "modes"])
    hz = rfftfreq(len(time_s), 1 / RATE_HZ) + 1
    centre_hz = np.exp(rng.uniform(*np.log((1500, 7000) if kind == "rattle" else (400, 2500))))
    band = np.exp(-0.5 * (np.log(hz / centre_hz) / rng.uniform(0.4, 1.2)) ** 2)
    hiss = unit_level(irfft(rfft(rng.normal(size=len(time_s))) * band))
    if kind == "rattle":
        shake = (time_s / rng.uniform(0.008, 0.05)) * np.exp(-time_s / rng.uniform(0.015, 0.08))
        return hiss * shake * np.repeat(rng.lognormal(0, 0.7, len(time_s) // 40), 40)
    if kind == "clap":
        since_s = time_s - rng.uniform(0, 0.06, (rng.integers(1, 8), 1))
        return hiss * (np.exp(-abs(since_s) / rng.uniform(0.004, 0.015)) * (since_s >= 0)).sum(0)
    modes_hz = np.exp(rng.uniform(4, 6.3)) * np.r_[1, rng.uniform(1.4, 6, 5)][:, None]
    sag_s = time_s + rng.uniform(0, 0.01) * (1 - np.exp(-time_s / 0.05))
    decay_s = np.exp(rng.uniform(-3.3, -0.5)) * (modes_hz[0] / modes_hz) ** rng.random()
    modes = np.sin(2 * np.pi * modes_hz * sag_s) * np.exp(-time_s / decay_s)
    levels = np.r_[1, rng.lognormal(-1, 0.8, 5)]
    return levels @ modes + hiss * np.exp(-time_s / 0.01) * rng.random()


class Surroundings:
    """Tracks of `count` samples. What takes time is made once, and varied cheaply afterwards."""

    def __init__(self, rng: Generator, count: int, sampled_strokes: list[Floats]) -> None:
        self.rng, self.count = rng, count
        self.hz = rfftfreq(count, 1 / RATE_HZ).astype(np.float32) + 1
        sonic_pi = [path for name in ("tabla", "drum") for path in SONIC_PI.glob(f"{name}_*.flac")]
        families = [
            *map(kit_strokes, HAND_KITS),
            [stroke for kit in STICK_KITS for stroke in kit_strokes(kit)[::2]],
            list(map(data.samples, sorted(sonic_pi))),
            list(map(data.samples, data.files("carnatic/mridangam-strokes/*.ogg")[::5])),
            sampled_strokes,
            [_synthetic_stroke(rng) for _ in range(300)],
        ]
        self.families = [list(map(_tidied, family)) for family in families + families[-1:]]
        played = data.files("carnatic/hindustani-stems/*Tabla.ogg")
        self.played = list(map(data.samples, played + data.files("pulse/jingju/*.drum.ogg")[:2]))
        self.rooms = [self._room() for _ in range(400)]
        self.noises = [self._noise() for _ in range(200)]
        self.hums = [self._hum() for _ in range(80)]

    def pick(self, tracks: list[Floats]) -> Floats:
        return tracks[self.rng.integers(len(tracks))]

    def percussion(self, onsets_s: Floats) -> Floats:
        """One to four players on a pulse, or now and then with the tune's own onsets."""
        rng = self.rng
        if rng.random() < 0.08:
            track = np.roll(played := self.pick(self.played), rng.integers(len(played)))
            track = soxr.resample(track[: 2 * self.count], rng.uniform(0.7, 1.4), 1, "QQ")
            return unit_level(np.resize(track, self.count))
        tick_s, bar = np.exp(rng.uniform(np.log(0.07), np.log(0.4))), rng.choice([2, 3, 4, 6, 8])
        ticks_s = np.arange(rng.random() * tick_s, self.count / RATE_HZ, tick_s)
        track, with_tune = np.zeros(self.count, dtype=np.float32), rng.random() < 0.25
        for _ in range(rng.integers(1, 5)):
            stroke = self.pick(self.families[rng.integers(len(self.families))])
            stroke = soxr.resample(stroke, 2 ** rng.normal(0, 0.35), 1, "QQ")
            hits = rng.random(bar) < rng.uniform(0.2, 1)
            hits[rng.integers(bar)] = True
            times_s = ticks_s[np.resize(hits, len(ticks_s))]
            if with_tune and len(onsets_s) > 2:
                times_s = np.r_[onsets_s, (onsets_s[1:] + onsets_s[:-1]) / 2]
                times_s = times_s[rng.random(len(times_s)) < 0.7] + rng.normal(0, 0.02)
            times_s = times_s + rng.normal(0, 0.008, len(times_s))
            track += struck(rng, stroke, times_s, self.count) * gain_between(rng, -9, 0)
        return unit_level(track)

    def _room(self) -> Floats:
        """The spectrum of a reverberation of unit power, with early echoes and a duller tail."""
        rng, time_s = self.rng, np.arange(2 * RATE_HZ, dtype=np.float32) / RATE_HZ
        decay_s = rng.uniform(0.15, 0.8) if rng.random() < 0.4 else rng.uniform(0.8, 2.2)
        delay_s, spectrum = rng.uniform(0.001, 0.03), np.zeros(len(self.hz), dtype=np.complex64)
        treble = 1 / (1 + (rng.uniform(800, 4000) / self.hz) ** 2)
        for share, time_factor in ((1 - treble, 1), (treble, rng.uniform(0.4, 1.05))):
            tail = rng.standard_normal(len(time_s), np.float32)
            tail[rng.integers(0, 1400, 8)] *= rng.uniform(1, 14)
            tail *= 10 ** (-3 * time_s / (decay_s * time_factor)) * (time_s > delay_s)
            spectrum += np.sqrt(share) * rfft(tail, self.count)
        return spectrum / np.sqrt(np.mean(abs(spectrum[self.hz < 2000]) ** 2))

    def _noise(self) -> Floats:
        """Hiss, wind, a disc's crackle, insects, or real rain and surf."""
        rng, count = self.rng, self.count
        kind = rng.choice(
            ["hiss", "wind", "disc", "insects", "real"], p=[0.4, 0.17, 0.28, 0.1, 0.05]
        )
        if kind == "real":
            real = _real_noises()[rng.integers(3)]
            return unit_level(np.resize(soxr.resample(real, rng.uniform(0.7, 1.3), 1), count))
        slope = rng.uniform(1, 2) if kind == "wind" else rng.uniform(-0.1, 0.8)
        white = rfft(rng.standard_normal(count, np.float32))
        hiss = unit_level(irfft(white * (self.hz + rng.uniform(30, 200)) ** -slope))
        if kind == "wind":
            hiss *= np.repeat(np.exp(0.8 * wander(rng, count // HOP, rng.uniform(10, 80))), HOP)
        if kind == "disc":
            turn = np.sin(2 * np.pi * 1.3 * np.arange(count) / RATE_HZ)
            clicks = (rng.random(count) < rng.uniform(3, 100) / RATE_HZ) * rng.standard_t(3, count)
            clicks = np.convolve(clicks, rng.normal(size=rng.integers(1, 16)), "same")
            hiss = hiss * (1 + rng.uniform(0, 0.5) * turn) + unit_level(clicks) * rng.uniform(
                0.3, 2
            )
        if kind == "insects":
            song_hz = rng.uniform(1800, 6000) * 2 ** (rng.uniform(0, 0.2) * wander(rng, count, 900))
            chirps = wander(rng, count, rng.uniform(300, 4000)).clip(0)
            hiss += 3 * chirps * np.sin(2 * np.pi * np.cumsum(song_hz) / RATE_HZ)
        return unit_level(hiss)

    def _hum(self) -> Floats:
        rng, number = self.rng, np.arange(1, self.rng.integers(3, 25))
        mains_hz = rng.choice([50, 60, 100, 120]) * rng.choice([1, rng.uniform(0.94, 1.06)])
        levels = rng.lognormal(0, rng.random(), len(number)) / number ** rng.uniform(0.3, 1.6)
        levels[1::2] *= rng.choice([1, 1, 0.1])
        return tone(rng, np.full(self.count, mains_hz), levels)

    def colour(self, spread_db: float) -> Floats:
        """An uneven response, as gains for a track's spectrum."""
        gains = 10 ** (self.rng.normal(0, spread_db, 9) / 20)
        return np.interp(self.hz, np.geomspace(60, 8000, 9), gains).astype(np.float32)

    def narrow(self) -> Floats:
        """The response of a telephone, a cassette or a disc."""
        low_hz, high_hz = self.rng.uniform(80, 450), self.rng.uniform(2200, 6000)
        above, below = np.square(self.hz / high_hz), np.square(low_hz / self.hz)
        return 1 / (1 + above ** int(self.rng.integers(1, 7))) / (1 + below * below)


@cache
def _real_noises() -> list[Floats]:
    paths = data.files("other-sounds/rain.ogg") + data.files("other-sounds/ocean.ogg")
    return list(map(data.samples, [*paths, SONIC_PI / "vinyl_hiss.flac"]))


def tone(rng: Generator, f0_hz: Floats, levels: Floats) -> Floats:
    """Partials at these levels, on a pitch that is given for every sample."""
    levels = levels[: int(0.48 * RATE_HZ / f0_hz.max())]
    phases = np.exp(2j * np.pi * rng.random(len(levels)))
    cycle = unit_level(irfft(np.r_[0, levels * phases], 4096))
    return cycle[(np.cumsum(f0_hz) * (4096 / RATE_HZ)).astype(int) & 4095]
