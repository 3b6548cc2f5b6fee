"""What a melody says about its tonic. Lines are MIDI numbers every 10 ms, and NaN where silent."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from melograph.model.units import Bools, Floats, Ints
from melograph.writing.intonation.reference import BINS, class_counts

# `tonic.WEIGHTS` were fitted with these as they are: refit those after changing one.
PAUSE_FRAMES = 30  # of silence, which end a phrase
HELD_FRAMES, LONG_FRAMES, STEADY_RANGE = 15, 50, 0.6  # a held pitch stays within so many semitones
RELEASE_FRAMES = 40  # a phrase ends on a held pitch if that is so near its end
FINE_BLUR, USUAL_BLUR, WIDE_BLUR = 1.2, 2.0, 7.0  # of a histogram, in bins
SA_BINS = np.arange(-240, 60)  # where Sa is looked for, from the middle of the range
USUAL_MIDDLE, USUAL_FOOT = 7, -2  # of the range, in semitones above Sa
TOP_BIN = 1499  # above any pitch

GLITCH_FRAMES, TURN_FRAMES = 5, 25
GAMAKA = (1.5, 6.0)  # the semitones of a turn that is wider than a vibrato, and is no leap
DEGREE_BINS = 7  # the width of one degree


def classes_of(midi: Floats, blur: float = USUAL_BLUR) -> Floats:
    """The root of the time in each of the `BINS`, against the commonest's."""
    smooth = ndimage.gaussian_filter1d(class_counts(midi), blur, mode="wrap")
    return np.sqrt(smooth / max(smooth.max(), 1e-9))


def is_steady(midi: Floats, frames: int) -> Bools:
    line = np.nan_to_num(midi)
    moves = ndimage.maximum_filter1d(line, frames) - ndimage.minimum_filter1d(line, frames)
    return (moves < STEADY_RANGE) & (line > 0)


def steady(midi: Floats, frames: int) -> Floats:
    return midi[is_steady(midi, frames)]


def swinging(midi: Floats) -> float:
    """The share of the line in quick turns that are wider than a vibrato, as gamakas are."""
    line = ndimage.median_filter(midi[np.isfinite(midi)], GLITCH_FRAMES)
    crest = line - ndimage.grey_opening(line, TURN_FRAMES)
    trough = ndimage.grey_closing(line, TURN_FRAMES) - line
    turn = np.maximum(crest, trough)
    is_gamaka = (turn > GAMAKA[0]) & (turn < GAMAKA[1])
    return float(ndimage.maximum_filter1d(is_gamaka, TURN_FRAMES).mean())


def resting_share(midi: Floats) -> float:
    """The most of the steady time that one pitch class and its fifth have."""
    held = steady(midi, HELD_FRAMES)
    shares = class_counts(held) / max(len(held), 1)
    on_degree = DEGREE_BINS * ndimage.uniform_filter1d(shares, DEGREE_BINS, mode="wrap")
    on_its_fifth = np.roll(on_degree, -70)
    return float((on_degree + on_its_fifth).max())


def phrase_edges(midi: Floats) -> tuple[Floats, Floats]:
    """The steady pitches on which phrases begin, and those on which they end."""
    sung, held = np.flatnonzero(np.isfinite(midi)), np.flatnonzero(is_steady(midi, HELD_FRAMES))
    if not len(held):
        return midi[:0], midi[:0]
    starts = sung[np.diff(sung, prepend=-np.inf) > PAUSE_FRAMES]
    ends = sung[np.diff(sung, append=np.inf) > PAUSE_FRAMES]
    first = held[np.searchsorted(held, starts).clip(0, len(held) - 1)]
    last = held[(np.searchsorted(held, ends) - 1).clip(0)]
    return midi[first], midi[last[abs(ends - last) < RELEASE_FRAMES]]


def melody_evidence(midi: Floats) -> tuple[Ints, dict[str, Floats]]:
    """Every pitch that could be Sa, in tenths of a semitone, and what speaks for each."""
    sung, held_midi = midi[np.isfinite(midi)], steady(midi, HELD_FRAMES)
    lowest, *body = np.percentile(sung, [3, 10, 50, 90])
    middle = float(np.mean(body))
    sa = round(10 * middle) + SA_BINS
    every, held = classes_of(sung), classes_of(held_midi)
    # Sa and Pa are sung on one pitch, and not around it.
    plain = held - classes_of(held_midi, WIDE_BLUR)
    begun, ended = map(classes_of, phrase_edges(midi))
    held_bins = np.rint(held_midi * 10).astype(int).clip(0, TOP_BIN)
    counts = np.bincount(held_bins, minlength=TOP_BIN + 1)  # with the octaves apart
    register = ndimage.gaussian_filter1d(counts.astype(float), USUAL_BLUR)
    register = np.sqrt(register / max(register.max(), 1e-9))

    def on(classes: Floats, semitones: int = 0) -> Floats:
        return classes[(sa + 10 * semitones) % BINS]

    def both(lower: int) -> Floats:
        return np.minimum(on(held, lower), on(held, lower + 1))

    above = (middle - sa / 10 - USUAL_MIDDLE) / 6  # in half octaves
    below = (lowest - sa / 10 - USUAL_FOOT) / 6
    return sa, {
        "time on Sa": on(every),
        "time on Pa": on(every, 7),
        "Sa held": on(held),
        "Sa held long": on(classes_of(steady(midi, LONG_FRAMES))),
        "Pa or Ma held": np.maximum(on(held, 7), on(held, 5)),  # some ragas have no Pa
        "Sa plain": on(plain),
        "Pa plain": on(plain, 7),
        "Ma plain, without Pa": on(plain, 5) * (1 - on(every, 7)),
        "Sa held, without Pa": on(held) * (1 - on(every, 7)) ** 2,
        "phrases begin on Sa": on(begun),
        "phrases end on Sa": on(ended),
        "middle Sa held": register.take(sa, mode="clip"),
        "upper Sa held": register.take(sa + BINS, mode="clip"),
        "both Re": both(1),
        "both Ga": both(3),
        "both Ma": both(5),
        "both Dha": both(8),
        "both Ni": both(10),
        "middle of the range, squared": above**2,
        "foot of the range": below,
        "foot of the range, squared": below**2,
    }
