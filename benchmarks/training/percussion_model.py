"""Train the judge of drum solos: python -m benchmarks.training.percussion_model"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import soxr
from numpy.random import Generator
from sklearn.neural_network import MLPClassifier

from benchmarks import data
from benchmarks.training.melody import band, effects
from melograph.hearing.background.percussion import timbre
from melograph.model.machine.networks import WEIGHTS
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats

SIZE = 4 * RATE_HZ
# Left for benchmarks/transcription/percussion.py: other-sounds, world-singing and sri-raghuvara.
MELODIES = {
    "carnatic/hindustani-stems/*Vox.ogg": 0.14,
    "carnatic/hindustani-stems/*S[ia][tr]*.ogg": 0.08,
    "carnatic/hindustani-stems/*Mix.ogg": 0.08,
    "carnatic/audio/smara*": 0.14,
    "solo-singing/makam/*/*.ogg": 0.1,
    "accompanied/mir-1k/stool*.ogg": 0.14,
    "irish/lexington/*.ogg": 0.14,
    "irish/vancouver/*.ogg": 0.06,
    "flamenco/*": 0.12,
}


def _cut(rng: Generator, clips: list[Floats]) -> Floats:
    clip, speed = clips[rng.integers(len(clips))], 2 ** rng.uniform(-0.25, 0.35)
    start = rng.integers(max(len(clip) - int(SIZE * speed), 1))
    return np.resize(soxr.resample(clip[start : start + int(SIZE * speed)], speed, 1, "LQ"), SIZE)


def stroke_sequence(rng: Generator, strokes: list[Floats]) -> Floats:
    """A synthetic solo on one drum: phrases at one, two and four strokes a pulse."""
    samples, start, pulse = np.zeros(2 * SIZE, np.float32), 0, rng.integers(2000, 6000)
    while start < len(samples):
        step = max(pulse // rng.choice([1, 2, 2, 4]), 800)
        for _ in range(rng.integers(2, 9)):
            for _hand in range(rng.choice(3, p=[0.15, 0.6, 0.25])):
                stroke = strokes[rng.integers(len(strokes))][: max(len(samples) - start, 0)]
                samples[start : start + len(stroke)] += stroke * rng.uniform(0.2, 1)
            start += step
    return samples


def examples(rng: Generator, count: int) -> Iterator[tuple[Floats, bool]]:
    def load(pattern: str) -> list[Floats]:
        return [data.samples(path)[: 240 * RATE_HZ] for path in data.files(pattern)[:40]]

    melodies, tablas = (
        [load(pattern) for pattern in MELODIES],
        load("carnatic/hindustani-stems/*Tabla.ogg"),
    )
    drums: dict[str, list[Floats]] = {}
    for path in data.files("carnatic/mridangam-strokes/*.ogg"):
        drums.setdefault(path.name.split("-")[1], []).append(data.samples(path))
    drones = [band.drone(rng, 8) for _ in range(12)]
    for number in range(count):
        strokes = drums[rng.choice(list(drums))]
        mix = effects.unit_level(
            _cut(rng, tablas if rng.random() < 0.3 else [stroke_sequence(rng, strokes)])
        )
        if not (alone := number % 2 == 0):
            melody = _cut(rng, melodies[rng.choice(len(melodies), p=list(MELODIES.values()))])
            mix = effects.unit_level(melody) + mix * 10 ** rng.uniform(-1, 0.1) * (
                rng.random() < 0.55
            )
        if rng.random() < 0.65:
            mix = mix + effects.unit_level(_cut(rng, drones)) * 10 ** rng.uniform(-1.6, -0.35)
        if rng.random() < 0.6:
            mix = effects.room(rng, mix, rng.uniform(-20, -1))
        yield (
            effects.microphone(rng, mix + effects.noise(rng, SIZE) * 10 ** rng.uniform(-3, -1)),
            alone,
        )


def main() -> None:
    made = [
        (timbre(Sound.of(mix))[:, 1:], alone)
        for mix, alone in examples(np.random.default_rng(0), 4000)
    ]
    rows = np.concatenate([rows for rows, _ in made])
    alone = np.concatenate([[alone] * len(rows) for rows, alone in made])
    mean, spread = rows.mean(axis=0), rows.std(axis=0)
    network = MLPClassifier((24,), alpha=0.5, random_state=0, max_iter=300)
    network.fit((rows - mean) / spread, alone)
    print(f"training accuracy {network.score((rows - mean) / spread, alone):.3f}")
    hidden = network.coefs_[0] / spread[:, None]
    np.savez(
        WEIGHTS / "percussion.npz",
        hidden=hidden,
        hidden_bias=network.intercepts_[0] - mean @ hidden,
        output=network.coefs_[1][:, 0],
        output_bias=network.intercepts_[1],
    )


if __name__ == "__main__":
    main()
