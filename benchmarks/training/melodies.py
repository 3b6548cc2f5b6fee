"""Random melodies with leaps, repeated notes, rests and ornaments."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from melograph.model.units import Floats

SCALES = (
    (0, 2, 4, 5, 7, 9, 11),
    (0, 2, 3, 5, 7, 8, 10),
    (0, 1, 4, 5, 7, 8, 10),
    (0, 2, 4, 7, 9),
    (0, 2, 3, 5, 7, 9, 10),
)
RHYTHMS = ((1,), (1,), (1, 1), (2,), (2,), (1.5, 0.5), (0.5, 0.5), (3, 1), (4,), (2, 1))


def random_melody(
    rng: Generator,
    length_s: float,
    centre: float,
    *,
    pulse_s: float,
    ornaments: float = 0.0,
    scale: tuple[int, ...] | None = None,
) -> Floats:
    """Rows of onset_s, offset_s, midi. `ornaments` is the share of notes that get one."""
    scale = scale or SCALES[rng.integers(len(SCALES))]

    def pitch(degree: int) -> float:
        return centre + 12 * (degree // len(scale)) + scale[degree % len(scale)]

    rows, time_s, degree = [], rng.uniform(0.05, 0.6), 0
    repeats = rng.uniform(0.05, 0.4)
    while True:
        for value in RHYTHMS[rng.integers(len(RHYTHMS))]:
            if rng.random() > repeats:
                move = rng.choice([1, 2, 3, 4, 7], p=[0.6, 0.22, 0.09, 0.06, 0.03])
                degree += int(move) * (1 if rng.random() > 0.5 + degree / 14 else -1)
            held = rng.uniform(2, 4) if rng.random() < 0.04 else 1
            end_s = time_s + max(value * pulse_s * held * rng.lognormal(0, 0.1), 0.085)
            if end_s > length_s - 0.15:
                return np.array(rows).reshape(-1, 3)
            if rng.random() < ornaments and end_s - time_s > 0.22:
                figure = [(1,), (-1,), (2,), (0, 1), (0, -1), (0, 1, 0, -1)][rng.integers(6)]
                for turn in figure:
                    brief_s = rng.uniform(0.045, 0.1)
                    if turn == 0:
                        brief_s += rng.random() * (end_s - time_s) / len(figure)
                    same = rows and rows[-1][2] == pitch(degree + turn) and turn != 0
                    if end_s - time_s - brief_s < 0.1 or same:
                        break
                    rows.append((time_s, time_s + brief_s, pitch(degree + turn)))
                    time_s += brief_s
            rows.append((time_s, end_s, pitch(degree)))
            time_s = end_s
        if rng.random() < 0.14:
            time_s += rng.uniform(0.15, 1.1)
