"""What a melody says about its tonic. Lines are MIDI numbers every 10 ms, and NaN where silent."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from melograph.model.units import Bools, Floats, Ints

CLASSES = 120  # to the octave
PAUSE = 30  # frames of silence that end a phrase


def classes_of(midi: Floats, spread: float = 2.0) -> Floats:
    """The root of the time on each class, against the commonest's."""
    counts = np.bincount(np.rint(midi * 10).astype(int) % CLASSES, minlength=CLASSES)
    smooth = ndimage.gaussian_filter1d(counts.astype(float), spread, mode="wrap")
    return np.sqrt(smooth / max(smooth.max(), 1e-9))


def is_steady(midi: Floats, frames: int) -> Bools:
    line = np.nan_to_num(midi)
    moves = ndimage.maximum_filter1d(line, frames) - ndimage.minimum_filter1d(line, frames)
    return (moves < 0.6) & (line > 0)


def steady(midi: Floats, frames: int) -> Floats:
    return midi[is_steady(midi, frames)]


def swinging(midi: Floats) -> float:
    """The share of the line in quick turns that are wider than a vibrato, as gamakas are."""
    line = ndimage.median_filter(midi[np.isfinite(midi)], 5)
    turn = np.maximum(line - ndimage.grey_opening(line, 25), ndimage.grey_closing(line, 25) - line)
    return float(ndimage.maximum_filter1d((turn > 1.5) & (turn < 6), 25).mean())


def resting_share(midi: Floats) -> float:
    """The most of the steady time that one pitch class and its fifth have."""
    held = steady(midi, 15)
    shares = np.bincount(np.rint(held * 10).astype(int) % CLASSES, minlength=CLASSES)
    near = 7 * ndimage.uniform_filter1d(shares / max(len(held), 1), 7, mode="wrap")
    return float((near + np.roll(near, -70)).max())


def phrase_edges(midi: Floats) -> tuple[Floats, Floats]:
    """The steady pitches on which phrases begin, and those on which they end."""
    sung, held = np.flatnonzero(np.isfinite(midi)), np.flatnonzero(is_steady(midi, 15))
    if not len(held):
        return midi[:0], midi[:0]
    starts = sung[np.diff(sung, prepend=-np.inf) > PAUSE]
    ends = sung[np.diff(sung, append=np.inf) > PAUSE]
    first = held[np.searchsorted(held, starts).clip(0, len(held) - 1)]
    last = held[(np.searchsorted(held, ends) - 1).clip(0)]
    return midi[first], midi[last[abs(ends - last) < 40]]


def melody_evidence(midi: Floats) -> tuple[Ints, dict[str, Floats]]:
    """Every pitch that could be Sa, in tenths of a semitone, and what speaks for each."""
    sung, held_midi = midi[np.isfinite(midi)], steady(midi, 15)
    lowest, *body = np.percentile(sung, [3, 10, 50, 90])
    middle = float(np.mean(body))
    sa = round(10 * middle) + np.arange(-240, 60)
    every, held = classes_of(sung), classes_of(held_midi)
    plain = held - classes_of(held_midi, 7)  # Sa and Pa are sung on one pitch, and not around it
    begun, ended = map(classes_of, phrase_edges(midi))
    counts = np.bincount(np.rint(held_midi * 10).astype(int).clip(0, 1499), minlength=1500)
    register = ndimage.gaussian_filter1d(counts.astype(float), 2)
    register = np.sqrt(register / max(register.max(), 1e-9))

    def on(classes: Floats, semitones: int = 0) -> Floats:
        return classes[(sa + 10 * semitones) % CLASSES]

    def both(lower: int) -> Floats:
        return np.minimum(on(held, lower), on(held, lower + 1))

    above, below = (middle - sa / 10 - 7) / 6, (lowest - sa / 10 + 2) / 6
    return sa, {
        "time on Sa": on(every),
        "time on Pa": on(every, 7),
        "Sa held": on(held),
        "Sa held long": on(classes_of(steady(midi, 50))),
        "Pa or Ma held": np.maximum(on(held, 7), on(held, 5)),  # some ragas have no Pa
        "Sa plain": on(plain),
        "Pa plain": on(plain, 7),
        "Ma plain, without Pa": on(plain, 5) * (1 - on(every, 7)),
        "Sa held, without Pa": on(held) * (1 - on(every, 7)) ** 2,
        "phrases begin on Sa": on(begun),
        "phrases end on Sa": on(ended),
        "middle Sa held": register.take(sa, mode="clip"),
        "upper Sa held": register.take(sa + CLASSES, mode="clip"),
        "both Re": both(1),
        "both Ga": both(3),
        "both Ma": both(5),
        "both Dha": both(8),
        "both Ni": both(10),
        "middle of the range, squared": above**2,
        "foot of the range": below,
        "foot of the range, squared": below**2,
    }
