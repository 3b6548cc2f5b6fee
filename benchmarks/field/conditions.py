"""Solo singing put into the conditions of the field, by other means than the training's.

None of these drums, backings or halls was trained on.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
import soxr
from numpy.random import Generator
from scipy.signal import butter, oaconvolve, sosfilt

from benchmarks import data
from benchmarks.training.melody import effects, surroundings
from benchmarks.training.melody.effects import unit_level
from melograph.model.units import RATE_HZ, Floats

Condition = Callable[[Generator, Floats, Floats], Floats]  # of samples at unit level, and notes
LOOPS = ("safari", "compus", "tabla", "perc1", "amen_full")
RAGGED_S, MISTUNED_CENTS = 0.03, 20  # standard deviations among the singers of a group


@cache
def _drummers() -> tuple[list[Floats], list[list[Floats]]]:
    """Recordings of drummers, and the single strokes of kits."""
    paths = [surroundings.SONIC_PI / f"loop_{name}.flac" for name in LOOPS]
    paths += data.files("other-sounds/bendir.ogg") + data.files("pulse/jingju/*.drum.ogg")[2:]
    kits = list(map(surroundings.kit_strokes, surroundings.UNHEARD_KITS))
    return list(map(data.samples, paths)), kits


def drums(rng: Generator, voice: Floats, notes: Floats) -> Floats:
    played, kits = _drummers()
    if rng.random() < 0.6:
        track = np.resize(played[rng.integers(len(played))], len(voice))
    else:
        kit = kits[rng.integers(len(kits))]
        ticks_s = np.arange(0, len(voice) / RATE_HZ, rng.uniform(0.14, 0.28))
        track = sum(
            surroundings.struck(rng, kit[at], ticks_s[rng.random(len(ticks_s)) < 0.4], len(voice))
            for at in rng.integers(len(kit), size=3)
        )
    return voice + unit_level(track) * 10 ** (3 / 20)


def unison(rng: Generator, voice: Floats, notes: Floats) -> Floats:
    """Six copies, in each of which every note has its own timing and tuning."""
    edges = np.r_[0, (notes[1:, 0] - 0.04) * RATE_HZ, len(voice)].astype(int)
    fade, group = np.linspace(0, 1, 320), np.zeros(len(voice) + 2 * RATE_HZ)
    for _ in range(6):
        singer = np.pad(effects.microphone(rng, voice), (0, RATE_HZ))
        singer /= singer.std()
        late = (rng.normal(0, RAGGED_S, len(edges)).clip(-0.07, 0.07) * RATE_HZ).astype(int)
        starts = np.maximum.accumulate((edges + late).clip(0))
        for edge, start, stop in zip(edges, starts, starts[1:] + len(fade), strict=False):
            speed = 2 ** (rng.normal(0, MISTUNED_CENTS) / 1200)
            note = soxr.resample(singer[edge : edge + int((stop - start) * speed)], speed, 1, "LQ")
            ends = np.minimum(np.arange(len(note)), np.arange(len(note))[::-1])
            group[start : start + len(note)] += note * fade[ends.clip(0, len(fade) - 1)]
    return group[: len(voice)]


def hall(rng: Generator, voice: Floats, notes: Floats) -> Floats:
    time_s = np.arange(round(1.3 * RATE_HZ)) / RATE_HZ
    tail = rng.normal(size=len(time_s)) * 10 ** (-3 * time_s / 1.3)
    return voice + unit_level(oaconvolve(voice, tail)[: len(voice)])


def band(rng: Generator, voice: Floats, notes: Floats) -> Floats:
    paths = data.mir1k("test")
    backing = data.samples(data.beside(paths[rng.integers(len(paths))], "backing.ogg"))
    return voice + unit_level(np.resize(backing, len(voice)))


def disc(rng: Generator, voice: Floats, notes: Floats) -> Floats:
    """From 250 to 3,500 Hz, a little distorted, with hiss and clicks 12 dB under the voice."""
    clicks = (rng.random(len(voice)) < 30 / RATE_HZ) * rng.normal(0, 25, len(voice))
    horn = butter(4, (250, 3500), "bandpass", fs=RATE_HZ, output="sos")
    surface = unit_level(sosfilt(horn, rng.normal(size=len(voice)) + clicks))
    return unit_level(sosfilt(horn, np.tanh(voice / 3))) + surface * 10 ** (-12 / 20)


def all_at_once(rng: Generator, voice: Floats, notes: Floats) -> Floats:
    return drums(rng, unit_level(hall(rng, unit_level(unison(rng, voice, notes)), notes)), notes)


CONDITIONS: dict[str, Condition] = {
    "clean": lambda rng, voice, notes: voice,
    "real drums, 3 dB over the voice": drums,
    "six singers in unison": unison,
    "a hall of 1.3 s, as loud as the voice": hall,
    "a band, as loud as the voice": band,
    "an old disc": disc,
    "the six singers and the drums in the hall": all_at_once,
}
