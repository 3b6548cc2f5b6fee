"""Mixes to train the judge of vocal contours: python -m benchmarks.training.vocal_data"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import soxr

from benchmarks import data
from benchmarks.training.melody import band, effects
from benchmarks.transcription.mixtures import annotation, heard, mir1k_mixes
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import RATE_HZ

REMIXES = 360


def remixes() -> Iterator[tuple[Transcription, Contour]]:
    """Karaoke voices at other speeds and levels, over other bands or alone, in other rooms."""
    paths = data.mir1k("train") + data.mir1k("validation")
    for number in range(REMIXES):
        rng = np.random.default_rng(number)
        path, speed = paths[rng.integers(len(paths))], 2 ** rng.uniform(-0.2, 0.3)
        mix = effects.unit_level(soxr.resample(data.samples(path), speed, 1))
        if (choice := rng.random()) < 0.85:
            if choice < 0.4:
                backing = data.samples(data.beside(paths[rng.integers(len(paths))], "backing.ogg"))
            else:
                style = rng.choice(["guitar", "keys", "combo", "combo"])
                backing = band.backing(rng, len(mix) / RATE_HZ, style)
            mix = mix + effects.unit_level(np.resize(backing, len(mix))) * 10 ** rng.uniform(
                -0.5, 0.3
            )
        if rng.random() < 0.6:
            mix = effects.room(rng, mix, rng.uniform(-20, -4))
        mix = effects.microphone(
            rng, mix + effects.noise(rng, len(mix)) * 10 ** rng.uniform(-3, -1)
        )
        yield heard(f"remix-{number}", 0.05 * mix, source="accompanied"), annotation(path, speed)


def training_mixes() -> list[tuple[Transcription, Contour]]:
    return [*mir1k_mixes("train", 3), *mir1k_mixes("validation", 2), *remixes()]


if __name__ == "__main__":
    print(len(training_mixes()), "mixes")
