"""Train the judge of polyphonic notes: python -m benchmarks.training.chord_model

It needs the stems of `melody_lead_data`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import soxr
import torch
from numpy.random import Generator
from torch import nn

from benchmarks import data
from benchmarks.scoring import rows_of
from benchmarks.training.melody import effects, ensembles
from benchmarks.training.melody.melody_lead_data import COUNTS, stems_of
from benchmarks.transcription import instruments
from melograph.hearing.chords import polyphony
from melograph.hearing.chords.chord_notes import JOINED, in_order, note_evidence
from melograph.hearing.chords.piano_roll import trace_notes
from melograph.hearing.notes.finding import find_notes
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.machine.networks import WEIGHTS
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats

Piece = tuple[Floats, Floats]  # samples, and the rows of all its notes
REAL_WEIGHT = 2.0


def quartets(rng: Generator) -> Iterator[Piece]:
    for number in instruments.TRAINING_CHORALES:
        paths = instruments.quartet(number)
        parts, notes = [data.samples(path) for path in paths], [*map(instruments.notes_of, paths)]
        for take in range(14):
            playing = rng.permutation(4)[: 4 if take < 10 else rng.integers(2, 4)]
            samples = sum(parts[one] * rng.lognormal(0, 0.25) for one in playing)
            shift = rng.integers(-4, 6) * (take > 0)
            speed, rows = 2 ** (shift / 12), np.concatenate([notes[one] for one in playing])
            yield soxr.resample(samples, speed, 1), rows / (speed, speed, 1) + (0, 0, shift)


def solos(rng: Generator) -> Iterator[Piece]:
    """Model-labelled, some with tapping feet and some over a sampled guitar."""
    guitars = stems_of("guitar")
    for stem in stems_of("irish") + stems_of("strings_and_reeds")[:6]:
        sound = Sound.of(stem["samples"])
        notes = rows_of(find_notes(track_solo(sound, 60, 2500), sound)[0])
        feet = ensembles.thumps(rng, np.arange(0, 30, rng.uniform(0.3, 0.6)), sound.length)
        yield stem["samples"] + feet * rng.uniform(0, 0.7), notes
        guitar = guitars[rng.integers(len(guitars))]
        count = len(guitar["others"])
        samples = stem["samples"][:count] + guitar["others"] * rng.uniform(0.3, 1)
        yield samples, np.r_[notes, guitar["notes"][len(guitar["onset_s"]) :]]


def sampled(rng: Generator) -> Iterator[Piece]:
    for style in COUNTS:
        for stem in stems_of(style)[: 100 if style in ("alone", "parts", "keys") else 50]:
            yield stem["samples"] + stem["others"] * rng.uniform(1, 2.5), stem["notes"]


def examples(rng: Generator, samples: Floats, notes: Floats) -> tuple[Floats, Floats]:
    """Evidence, and for each row whether it was played and whether struck; NaN for unknown."""
    if rng.random() < 0.5:
        samples = effects.room(rng, samples.astype(np.float32), rng.uniform(-20, -3))
    if rng.random() < 0.6:
        hiss = effects.noise(rng, len(samples)) * samples.std() * 10 ** rng.uniform(-2.5, -1.2)
        samples = effects.microphone(rng, samples + hiss)
    samples = soxr.resample(effects.unit_level(samples), RATE_HZ, polyphony.RATE_HZ)
    samples *= np.float32(10 ** rng.uniform(-1.7, -0.8))
    sound = Sound(len(samples), lambda start, stop: samples[start:stop], 0, polyphony.RATE_HZ)
    heard = polyphony.activations(sound, 0, sound.length // polyphony.STRIDE + 1)
    method = polyphony.DEFAULT
    spans = in_order(trace_notes(*heard[:2], method.onset, method.sounding, polyphony.SCRAP))
    onset_s, offset_s = polyphony.time_s(spans[:, :2]).T[..., None]
    same = abs(spans[:, 2:] + polyphony.LOWEST_MIDI - notes[:, 2]) < 0.6
    shared_s = (
        np.minimum(offset_s, notes[:, 1] + 0.04) - np.maximum(onset_s, notes[:, 0] - 0.04)
    ).clip(0)
    away_s = np.where(same & (shared_s > 0), abs(onset_s - notes[:, 0]), 9)
    struck = ((away_s < 0.12) & (away_s == away_s.min(axis=0, initial=9))).any(axis=1)
    played = struck | ((shared_s * same).sum(axis=1) > 0.5 * (offset_s - onset_s)[:, 0])
    follows = (np.diff(spans[:, 2], prepend=-1) == 0) & (
        spans[:, 0] - np.roll(spans[:, 1], 1) <= 2 * JOINED
    )
    return note_evidence(spans, *heard), np.c_[played, np.where(played & follows, struck, np.nan)]


def fit(evidence: Floats, labels: Floats, weights: Floats) -> dict[str, Floats]:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    mean, spread = evidence.mean(axis=0), evidence.std(axis=0) + 0.05
    rows, said, weight = (
        torch.tensor(one).float() for one in ((evidence - mean) / spread, labels, weights)
    )
    network = nn.Sequential(
        nn.Dropout(0.05), nn.Linear(len(mean), 96), nn.ReLU(), nn.Dropout(0.2), nn.Linear(96, 2)
    )
    optimiser, steps = torch.optim.AdamW(network.parameters(), weight_decay=0.2), 6000
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps)
    for _ in range(steps):
        some = torch.randint(len(rows), (256,))
        error = nn.functional.binary_cross_entropy_with_logits(
            network(rows[some]), said[some].nan_to_num(), said[some].isfinite() * weight[some, None]
        )
        optimiser.zero_grad()
        error.backward()
        optimiser.step()
        schedule.step()
    hidden, hidden_bias, output, output_bias = (
        one.detach().numpy() for one in network.parameters()
    )
    return {
        "hidden": (hidden / spread).T,
        "hidden_bias": hidden_bias - hidden @ (mean / spread),
        "output": output.T,
        "output_bias": output_bias,
    }


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    for make, weight in ((quartets, REAL_WEIGHT), (solos, REAL_WEIGHT), (sampled, 1.0)):
        for piece in make(rng):
            evidence, labels = examples(rng, *piece)
            rows.append((evidence, labels, np.full(len(labels), weight)))
    evidence, labels, weights = map(np.concatenate, zip(*rows, strict=True))
    print(f"{len(labels)} notes; played, and struck again: {np.nanmean(labels, axis=0)}")
    np.savez(WEIGHTS / "chords.npz", **fit(evidence, labels, weights))


if __name__ == "__main__":
    main()
