"""Make the note model's examples: python -m benchmarks.training.note_data KIND..."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from benchmarks import data
from benchmarks.scoring import rows_of
from benchmarks.training.melody import band, effects
from benchmarks.training.pulse.score_following import followed
from benchmarks.training.singer import sing
from melograph.hearing.notes.finding import decode_notes, note_probabilities
from melograph.hearing.notes.note_features import mel_power
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import HOP, HOP_S, RATE_HZ, Floats

Example = tuple[Floats, Floats]  # samples, and rows of onset_s, offset_s, midi


def ssvd(split: str) -> list[Path]:
    """Every sixth clip of SSVD's training half validates; its test half is never read here."""
    paths = data.files("solo-singing/ssvd/train/*.ogg")
    return [path for n, path in enumerate(paths) if (n % 6 == 0) == (split == "validation")]


def embellish(rng: Generator, samples: Floats, notes: Floats, amount: float) -> Example:
    """Transpose real singing, and bend slurs, ornaments and vibrato into its longer notes."""
    bend = np.zeros(len(samples) // HOP + 2)
    rows = []
    for onset_s, offset_s, midi in notes:
        first, stop = round(onset_s / HOP_S), min(round(offset_s / HOP_S), len(bend))
        cuts, steps = [first, stop], [0]
        if stop - first > 30 and rng.random() < amount:
            cut = int(rng.integers(first + 12, stop - 14))
            kind = rng.choice(["slur", "mordent", "vibrato"], p=[0.5, 0.15, 0.35])
            if kind == "slur":
                cuts, steps = [first, cut, stop], [0, rng.choice([-3, -2, -2, -1, 1, 2, 2, 3])]
            elif kind == "mordent":
                cuts = [first, cut, cut + int(rng.integers(6, 9)), stop]
                steps = [0, rng.choice([-2, -1, 1, 2]), 0]
            else:
                time_s = np.arange(stop - first) * HOP_S
                cycle = np.sin(2 * np.pi * rng.uniform(4.5, 7) * time_s)
                bend[first:stop] = rng.uniform(0.3, 1.1) * cycle * np.minimum(time_s / 0.2, 1)
        for start, end, step in zip(cuts, cuts[1:], steps, strict=False):
            bend[start : end + (3 if end == stop else 0)] += step
            rows.append((start, end, midi + step))
    shift = rng.uniform(-4, 6)
    samples, time_s = effects.varispeed(
        samples, gaussian_filter1d(bend, rng.uniform(1, 2.2)) + shift
    )
    moved = np.array(rows).reshape(-1, 3)
    moved[:, :2] = np.interp(moved[:, :2], np.arange(len(time_s)), time_s)
    moved[:, 2] += shift
    return samples, moved


def real(rng: Generator) -> Iterator[Example]:
    for path in ssvd("train"):
        samples, notes = data.samples(path), data.table(data.beside(path, "notes.csv"))
        yield samples, notes
        for amount in (0.3, 0.7):
            yield embellish(rng, samples, notes, amount)


def model_labelled(rng: Generator) -> Iterator[Example]:
    """Singing with lyrics, labelled by the first round's model, hearing it at three speeds."""
    for path in [*data.mir1k("train")[::2], *data.files("solo-singing/makam/*/*.ogg")]:
        samples = data.samples(path)[: 12 * RATE_HZ]
        frame, heard, contours = np.arange(-(-len(samples) // HOP)), [], []
        for speed in (1, 0.87, 1.15):
            sound = Sound.of(soxr.resample(samples, RATE_HZ * speed, RATE_HZ))
            contours.append(track_solo(sound, 46, 4500))
            both = note_probabilities(contours[-1], sound, "solo").T
            heard.append([np.interp(frame / speed, np.arange(len(one)), one) for one in both])
        notes = rows_of(decode_notes(contours[0], *np.mean(heard, axis=0)))
        yield embellish(rng, samples, notes, 0) if rng.random() < 0.5 else (samples, notes)


def from_scores(rng: Generator) -> Iterator[Example]:
    """Singing with words, and a violin, labelled by following their scores."""
    for one in followed():
        samples = data.samples(one.recording)
        cuts = np.array_split(one.notes, max(len(one.notes) // 80, 1))
        for notes in cuts * {"PJS": 7, "sung patterns": 2}.get(one.kind, 1):
            start_s = max(notes[0, 0] - 0.5 * (len(cuts) == 1), 0)
            part = samples[round(start_s * RATE_HZ) : round((notes[-1, 1] + 0.05) * RATE_HZ)]
            yield embellish(rng, part, notes - (start_s, start_s, 0), 0)


def synthetic(rng: Generator) -> Iterator[Example]:
    for _ in range(600):
        yield sing(rng, 10, rng.choice(["words", "hum", "tone"], p=[0.6, 0.2, 0.2]))[:2]
    for _ in range(30):
        yield sing(rng, 10, "words", operatic=True)[:2]


def instruments(rng: Generator) -> Iterator[Example]:
    for program in [*band.SUSTAINED, *band.PLUCKED] * 3:
        yield band.lead(rng, 14, program)


def backings(rng: Generator) -> Iterator[Example]:
    """Without notes: these are mixed under the others."""
    for path in data.mir1k("train")[::6]:
        yield data.samples(data.beside(path, "backing.ogg")), np.zeros((0, 3))
    for style in ["guitar", "guitar", "keys", "combo"] * 10:
        yield band.backing(rng, 10, style), np.zeros((0, 3))


def heard_lag_s(notes: Floats, contour: Contour) -> float:
    """How late a sampled instrument's changes of pitch are heard, on the whole."""
    written = Contour._of_notes(Notes._of(notes), 0, contour.end_s).midi
    agreement = [np.sum(abs(np.roll(written, lag) - contour.midi) < 0.5) for lag in range(7)]
    return 0.7 * HOP_S * int(np.argmax(agreement))


def save(kind: str, examples: Iterator[Example], rng: Generator) -> None:
    folder = data.SCRATCH / "notes" / kind
    folder.mkdir(parents=True, exist_ok=True)
    for number, (clean, notes) in enumerate(examples):
        samples = effects.unit_level(clean)
        if rng.random() < 0.4:
            samples = effects.room(rng, samples, rng.uniform(-22, -4))
        if rng.random() < 0.6:
            hiss = effects.noise(rng, len(samples)) * 10 ** (rng.uniform(-50, -16) / 20)
            samples = effects.microphone(rng, samples + hiss)
        sound = Sound.of(samples)
        arrays = {"power": mel_power(sound, 0, sound.frame_count), "notes": notes}
        if kind != "backings" and sound.length > RATE_HZ:
            contour = track_solo(sound, 46, 4500)
            arrays |= {"midi": contour.midi, "confidence": contour.salience}
            if kind == "instruments":
                notes[:, :2] += heard_lag_s(notes, contour)
        np.savez(folder / f"{number:04}.npz", **arrays)


KINDS = {
    "real": real,
    "synthetic": synthetic,
    "instruments": instruments,
    "backings": backings,
    "model-labelled": model_labelled,
    "scores": from_scores,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or list(KINDS)[:-2]:
        generator = np.random.default_rng(list(KINDS).index(name))
        save(name, KINDS[name](generator), generator)
