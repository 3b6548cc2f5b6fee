"""Fit where in a melody a part starts, for each type: python -m benchmarks.training.part_shapes"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize
from scipy.special import log_softmax

from benchmarks.sets.dance_tunes import DanceTune, dance_tunes
from benchmarks.sets.synthetic_sets import varied
from melograph.analysis.sets.kinds import KINDS, SHAPES, shape_name, shape_of
from melograph.analysis.sets.playing import Kind, Playing
from melograph.model.units import Floats
from melograph.writing.pulse.evidence import Evidence

FRAMES, FEATURES, ZONES = 8, 7, 16  # frames in an eighth; zones in a part
PENALTY = 12.0
SHAPED = [kind for kind in KINDS if shape_name(kind)[0] == f"{kind.name} {kind.eighths}"]


def rendered(rng: Generator, tune: DanceTune) -> Evidence:
    """Noisy chroma of the tune, with overtones and reverberation."""
    passes = [np.array(part[turn]) for part in tune.parts for turn in (0, 1)[not tune.doubled :]]
    passes *= int(rng.integers(1 + (not tune.doubled), 4))
    chroma = np.zeros((len(passes) * tune.eighths * FRAMES, 36), dtype=np.float32)
    for number, rows in enumerate(passes):
        for onset, length, pitch in varied(rng, rows, 0.15):
            first = round((number * tune.eighths + onset) * FRAMES)
            for step, strength in ((0, 1), (21, 0.4), (12, 0.15)):
                chroma[first : first + round(length * FRAMES), (3 * int(pitch) + step) % 36] += (
                    strength
                )
    chroma += rng.uniform(0, 0.5) * np.roll(chroma, FRAMES // 2, axis=0)
    noise = rng.exponential(rng.uniform(0.02, 0.2), (len(chroma) // FRAMES, 36))
    return Evidence(0.0, chroma + np.repeat(noise, FRAMES, axis=0), chroma[:, 0])


def shape_as(kind: Kind, evidence: Evidence) -> Floats:
    count = len(evidence.chroma) // FRAMES
    firsts = np.arange(0, count, kind.eighths)
    edges_s = np.arange(count + 1) * FRAMES * 0.02 - 0.015
    playing = Playing(kind, "A" * len(firsts), edges_s, firsts, np.ones(len(firsts)))
    return shape_of(playing, evidence, kind.eighths)


def design(kind: Kind) -> Floats:
    """From the free weights to a kind's weight at each place: all kinds share the zones of a part,
    and each has its own places in the bar, in the last bar and in the part."""
    place, bar = np.arange(kind.eighths), min(kind.bar, 9) if kind.bar != 12 else 6
    own = np.c_[
        np.eye(9)[place % bar] * 0.7,
        np.eye(9)[place % bar] * (place >= kind.eighths - bar)[:, None],
        np.eye(ZONES)[place * ZONES // kind.eighths] * 0.3,
    ]
    blocks = [own * (other == kind) for other in SHAPED]
    return np.hstack([np.eye(ZONES)[place * ZONES // kind.eighths], *blocks])


def examples(split: str) -> dict[int, tuple[Floats, list[int]]]:
    """By part length: tunes by kind by shift by place by feature, and each tune's own kind."""
    rng, found = np.random.default_rng(0), dict[int, tuple[list[Floats], list[int]]]()
    for tune in dance_tunes(split):
        single = tune.kind == "reel" and not tune.doubled and rng.random() < 0.3
        for _ in range(1 if tune.kind in ("reel", "jig", "hornpipe") else 4):
            length, evidence = 32 if single else tune.eighths, rendered(rng, tune)
            rivals = [kind for kind in SHAPED if kind.eighths == length]
            shapes, answers = found.setdefault(length, ([], []))
            shapes.append(np.array([shape_as(kind, evidence) for kind in rivals]))
            answers.append([kind.name for kind in rivals].index(tune.kind))
    rolled = {length: (np.arange(length)[:, None] + np.arange(length)) % length for length in found}
    return {
        length: (np.array(shapes, dtype=np.float32)[:, :, rolled[length]], answers)
        for length, (shapes, answers) in found.items()
    }


def main() -> None:
    designs = np.array([np.pad(design(kind), ((0, 72 - kind.eighths), (0, 0))) for kind in SHAPED])

    def loss(
        free: Floats, data: dict[int, tuple[Floats, list[int]]], tell: bool = False
    ) -> tuple[float, Floats]:
        weights, total = designs @ free.reshape(-1, FEATURES), 0.5 * PENALTY * free @ free
        slopes = np.zeros_like(weights)
        for length, (shapes, answers) in data.items():
            mine = [number for number, kind in enumerate(SHAPED) if kind.eighths == length]
            flat = shapes.reshape(*shapes.shape[:3], -1)
            own = weights[mine, :length].reshape(len(mine), -1, 1).astype(np.float32)
            odds = (flat @ own)[..., 0] + np.log(np.bincount(answers))[:, None]
            logs = log_softmax(odds, axis=(1, 2))
            total -= logs[np.arange(len(logs)), answers, 0].sum()
            wrong = np.exp(logs).astype(np.float32)
            wrong[np.arange(len(logs)), answers, 0] -= 1
            slopes[mine, :length] = (wrong[:, :, None] @ flat).sum(0).reshape(len(mine), length, -1)
            if tell:
                kind, shift = np.divmod(logs.reshape(len(logs), -1).argmax(axis=1), length)
                right = f"type {np.mean(kind == answers):.2f}, start {np.mean(shift == 0):.2f}"
                print(f"{length}: {right}")
        return total, np.einsum("kpf,kpw->wf", slopes, designs).ravel() + PENALTY * free

    start = np.zeros(designs.shape[2] * FEATURES)
    free = minimize(loss, start, (examples("train"),), "L-BFGS-B", True, options={"maxiter": 60}).x
    loss(free, examples("test"), tell=True)
    weights = (designs @ free.reshape(-1, FEATURES)).astype(np.float32)
    np.savez(
        SHAPES,
        **{
            shape_name(kind)[0]: one[: kind.eighths]
            for kind, one in zip(SHAPED, weights, strict=True)
        },
    )


if __name__ == "__main__":
    main()
