"""Synthetic sets of dance tunes with known parts, and the sound of a pub."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import pretty_midi
import soundfile
import soxr
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from benchmarks import data
from benchmarks.sets.dance_tunes import BAR_EIGHTHS, DanceTune, dance_tunes, on_grid
from benchmarks.training.melody import band, effects
from melograph.model.units import RATE_HZ, Floats

# The share of sets, the range of an eighth in seconds, and of the long share of a swung pair.
PLAYING = {
    "reel": (0.34, (0.125, 0.21), (0.5, 0.6)),
    "jig": (0.26, (0.15, 0.26), (0.5, 0.55)),
    "hornpipe": (0.12, (0.16, 0.24), (0.6, 0.67)),
    "slip jig": (0.1, (0.15, 0.25), (0.5, 0.55)),
    "polka": (0.07, (0.2, 0.27), (0.5, 0.52)),
    "slide": (0.06, (0.135, 0.18), (0.5, 0.55)),
    "waltz": (0.05, (0.2, 0.3), (0.5, 0.56)),
}
LEADS = (73, 110, 21, 105, 78, 111, 22, 40, 72, 23)  # flute, fiddle, accordion, banjo, whistle...
Truth = list[dict[str, Any]]


def varied(rng: Generator, rows: Floats, share: float) -> Floats:
    """Notes changed, run together or given a cut, as a player would; mostly off the beat."""
    kept: list[list[float]] = []
    for onset, length, pitch in rows.tolist():
        chance = rng.random() / share
        if chance < 0.4 and onset % 2:
            kept.append([onset, length, rng.choice(rows[:, 2])])
        elif chance < 0.6 and kept:
            kept[-1][1] += length
        elif chance < 1:
            kept += [
                [onset, 0.2, pitch + rng.choice([2, 3, 5])],
                [onset + 0.2, length - 0.2, pitch],
            ]
        else:
            kept.append([onset, length, pitch])
    return np.array(kept)


def perform_set(rng: Generator, tunes: list[DanceTune]) -> tuple[Floats, Floats, Truth]:
    """Rows of onset_s, offset_s and pitch for the melody and for chords; and the truth."""
    melody, chords, truth = [], [], []
    now_s, share, kind = rng.uniform(0.7, 6), rng.uniform(0.03, 0.2), ""
    for tune in tunes:
        if tune.kind != kind:
            kind = tune.kind
            eighth_s, swing = (rng.uniform(*ends) for ends in PLAYING[kind][1:])
        twice = tune.doubled or rng.random() < 0.4
        order = [(part, turn) for part in range(len(tune.parts)) for turn in (0, 1)[not twice :]]
        order *= int(rng.choice([2, 2, 3]) if len(order) < 7 else rng.choice([1, 2]))
        count = len(order) * tune.eighths
        pace = np.linspace(0, rng.normal(-0.02, 0.04), count)
        pace += gaussian_filter1d(rng.normal(0, 0.15, count), 25)
        group = 3 if kind in ("jig", "slide", "slip jig") else 2
        lilt = np.r_[2 * swing, 2 - 2 * swing, 1][np.arange(count) % group]
        lengths_s = eighth_s * np.exp(pace) * lilt
        eighth_s *= np.exp(pace[-1] + rng.normal(0, 0.02))
        if rng.random() < 0.25:  # an added beat
            lengths_s[rng.integers(count)] += group * eighth_s
        grid_s = np.r_[now_s - 9 * eighth_s, now_s, now_s + np.cumsum(lengths_s)]
        grid = np.r_[-9, np.arange(count + 1)]
        rows = [np.reshape(tune.upbeat if not truth else [], (-1, 3))]
        for number, (part, turn) in enumerate(order):
            written, start = np.array(tune.parts[part][turn]), number * tune.eighths
            rows.append(varied(rng, written, share) + np.array([start, 0, 0]))
            line = on_grid(written, tune.eighths)
            for at in range(0, tune.eighths, group):
                root = line[at - at % BAR_EIGHTHS[kind]] % 12 + 43
                edges_s = np.interp([start + at, start + at + group], grid, grid_s)
                chords += [[*edges_s, root + step] for step in (0, 7, 12)]
        notes = np.concatenate(rows)
        onset_s = np.interp(notes[:, 0], grid, grid_s)
        offset_s = np.interp(notes[:, 0] + notes[:, 1], grid, grid_s)
        melody.append(np.c_[onset_s, offset_s, notes[:, 2]])
        starts_s = grid_s[1 :: tune.eighths].tolist()
        parts = [
            {"label": "ABCDEF"[part], "start_s": start_s}
            for (part, _), start_s in zip(order, starts_s, strict=False)
        ]
        truth.append({"title": tune.title, "type": kind, "start_s": now_s, "parts": parts})
        now_s = float(grid_s[-1])
    return np.concatenate(melody), np.array(chords), truth


def choose_tunes(rng: Generator, book: list[DanceTune]) -> list[DanceTune]:
    def any_kind() -> str:
        return str(rng.choice(list(PLAYING), p=[way[0] for way in PLAYING.values()]))

    kind, chosen = any_kind(), list[DanceTune]()
    for _ in range(rng.choice([2, 3, 3])):
        kind = any_kind() if rng.random() < 0.15 else kind
        fitting = [tune for tune in book if tune.kind == kind and tune not in chosen]
        chosen.append(fitting[rng.integers(len(fitting))])
    return chosen


def _sound(rng: Generator, melody: Floats, chords: Floats) -> Floats:
    parts = []
    lines = [
        (program, melody, 95) for program in rng.permutation(LEADS)[: rng.choice([1, 1, 2, 3])]
    ]
    for program, rows, force in lines + [(25, chords, 60)] * (rng.random() < 0.5):
        parts.append(part := pretty_midi.Instrument(int(program)))
        octave = {105: -12, 78: 12, 72: 12}.get(program, 0)
        for onset_s, offset_s, pitch in rows:
            start_s = max(onset_s + rng.normal(0, 0.01), 0)
            velocity, end_s = int(min(rng.normal(force, 8), 127)), offset_s - 0.02
            part.notes.append(
                pretty_midi.Note(velocity, int(pitch) + octave, start_s, max(end_s, start_s + 0.02))
            )
        part.pitch_bends.append(pretty_midi.PitchBend(int(rng.normal(0, 250)), 0))
    return band.play(parts, melody[-1, 1] + rng.uniform(0.5, 5))


def in_a_pub(rng: Generator, samples: Floats) -> Floats:
    """A room, four talkers at 3 dB under the music, hiss at 10 dB under, and 300 to 3,000 Hz."""
    speech = np.concatenate(
        [effects.unit_level(data.samples(path)) for path in data.files("other-sounds/speech-*")]
    )
    talk = sum(
        np.resize(np.roll(soxr.resample(speech, 1, pace), rng.integers(10**6)), len(samples))
        for pace in rng.uniform(0.8, 1.2, 4)
    )
    mixed = effects.unit_level(samples) + 0.7 * effects.unit_level(talk)
    mixed = effects.room(rng, mixed, -3) + 0.3 * effects.noise(rng, len(samples))
    return sosfilt(butter(4, (300, 3000), "band", fs=RATE_HZ, output="sos"), mixed)


def save(path: Path, samples: Floats, truth: Truth) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.9 * samples / abs(samples).max(), RATE_HZ)
    path.with_suffix(".json").write_text(json.dumps(truth))


def synthetic_sets(split: str, count: int = 30) -> list[Path]:
    """WAV files in the scratch folder, each with its truth beside it as JSON."""
    paths = [data.SCRATCH / f"sets-{split}" / f"{number:02}.wav" for number in range(count)]
    book = dance_tunes(split)
    for number, path in enumerate(paths):
        if not path.with_suffix(".json").exists():
            rng = np.random.default_rng([number, split == "test"])
            melody, chords, truth = perform_set(rng, choose_tunes(rng, book))
            samples = effects.unit_level(effects.room(rng, _sound(rng, melody, chords), -8))
            samples += 10 ** (-rng.uniform(10, 30) / 20) * effects.noise(rng, len(samples))
            slower = 2 ** (rng.uniform(-0.5, 0.5) / 12)  # off concert pitch
            for place in [*truth, *(part for tune in truth for part in tune["parts"])]:
                place["start_s"] *= slower
            save(path, soxr.resample(samples, 1, slower), truth)
    return paths
