"""Make the melody model's stems: python -m benchmarks.training.melody.melody_data KIND..."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks import data
from benchmarks.training.melody import band, effects
from benchmarks.training.note_data import heard_lag_s, ssvd
from benchmarks.training.singer import sing
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import HOP, HOP_S, RATE_HZ, Floats, hz_to_midi

Stem = tuple[Floats, Floats]  # samples, and MIDI pitch every 10 ms: 0 for none, NaN for unknown
NO_PITCH = np.zeros(0)


def karaoke(rng: Generator) -> Iterator[Stem]:
    for path in data.mir1k("train"):
        samples, truth = data.samples(path), data.table(data.beside(path, "f0.csv"))
        time_s = np.arange(len(samples) // HOP) * HOP_S
        midi = np.interp(time_s, truth[:, 0], hz_to_midi(truth[:, 1]))
        silent = np.interp(time_s, truth[:, 0], truth[:, 1]) == 0
        yield samples, np.where(silent, 0, midi)


def _tracked(paths: Iterable[Path], length_s: float) -> Iterator[Stem]:
    """Solo recordings, model-labelled by our solo tracker where it is sure."""
    for path in paths:
        samples = data.samples(path)[: round(length_s * RATE_HZ)]
        contour = track_solo(Sound.of(samples), 60, 2500)
        unsure = (contour.salience > 0.2) & (contour.salience < 0.6)
        yield samples, np.where(unsure, np.nan, np.nan_to_num(contour.midi))


def voices(rng: Generator) -> Iterator[Stem]:
    yield from _tracked(data.files("solo-singing/makam/*/*.ogg"), 20)
    yield from _tracked(ssvd("train"), 12)
    yield from _tracked(data.files("carnatic/hindustani-stems/*Vox.ogg"), 30)


def synthetic_voices(rng: Generator) -> Iterator[Stem]:
    for number in range(200):
        samples, _, f0_hz = sing(rng, 8, "words", operatic=number % 3 > 0)
        yield samples, np.nan_to_num(hz_to_midi(f0_hz))


def leads(rng: Generator) -> Iterator[Stem]:
    for program in list(band.SUSTAINED) * 3 + [64, 65, 66, 66, 40, 73] * 3:
        samples, notes = band.lead(rng, 10, program)
        contour = track_solo(Sound.of(samples), 60, 2500)
        notes[:, :2] += heard_lag_s(notes, contour)
        written = Contour._of_notes(Notes._of(notes), 0, contour.end_s).midi
        yield (
            samples,
            np.nan_to_num(np.where(abs(written - contour.midi) < 0.7, contour.midi, written)),
        )
    for _ in range(30):
        samples, _, f0_hz = sing(rng, 8, "tone")
        yield samples, np.nan_to_num(hz_to_midi(f0_hz))
    # Every other one, so that the rest stay unseen.
    solos = [
        path
        for name in ("flute", "fiddle", "slow")
        for path in data.files(f"irish/lexington/*{name}*.ogg")
    ]
    yield from _tracked(sorted(set(solos))[::2], 30)


def karaoke_backings(rng: Generator) -> Iterator[Stem]:
    for path in data.mir1k("train"):
        yield data.samples(data.beside(path, "backing.ogg")), NO_PITCH


def backings(rng: Generator) -> Iterator[Stem]:
    for style in ["guitar", "guitar", "keys", "combo", "combo"] * 36:
        yield band.backing(rng, 12, style), NO_PITCH
    strokes = [data.samples(path) for path in data.files("carnatic/mridangam-strokes/*.ogg")]
    tablas = [data.samples(path) for path in data.files("carnatic/hindustani-stems/*Tabla.ogg")]
    for number in range(24):
        drums = np.resize(tablas[number % len(tablas)], 8 * RATE_HZ)
        if number % 2:
            drums = np.zeros_like(drums)
            for start in range(0, len(drums), rng.integers(1800, 4000)):
                stroke = strokes[rng.integers(len(strokes))][: len(drums) - start]
                drums[start : start + len(stroke)] += stroke * rng.random()
        yield (
            effects.unit_level(band.drone(rng, 8)) + effects.unit_level(drums) * rng.uniform(0, 3),
            NO_PITCH,
        )
    for path in data.files("carnatic/hindustani-stems/*Guitar.ogg") * 3:
        yield data.samples(path), NO_PITCH


KINDS = {
    make.__name__: make
    for make in (karaoke, voices, synthetic_voices, leads, karaoke_backings, backings)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or KINDS:
        folder = data.SCRATCH / "melody" / name
        folder.mkdir(parents=True, exist_ok=True)
        for index, (stem, pitch) in enumerate(
            KINDS[name](np.random.default_rng(10 + list(KINDS).index(name)))
        ):
            np.savez(folder / f"{index:04}.npz", samples=effects.unit_level(stem), midi=pitch)
