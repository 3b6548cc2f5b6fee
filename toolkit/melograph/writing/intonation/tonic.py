"""The tonic of modal music: from a drone and the melody as in India, or from the closing note."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from melograph.hearing.background.drone import (
    HEARD_DB,
    PLAIN_DB,
    drone_classes,
    drone_db,
    explained,
)
from melograph.model.key import Key
from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Floats, Ints, midi_to_hz
from melograph.writing.intonation.tonic_evidence import (
    CLASSES,
    classes_of,
    melody_evidence,
    phrase_edges,
    steady,
)

# Of `melody_evidence`, fitted by benchmarks/training/tonic_weights.py.
WEIGHTS = {
    "time on Sa": 2.82,
    "time on Pa": 4.98,
    "Sa held": 0.98,
    "Sa held long": 2.3,
    "Pa or Ma held": 3.76,
    "Sa plain": 6.54,
    "Pa plain": 4.96,
    "Ma plain, without Pa": -6.33,
    "Sa held, without Pa": 3.61,
    "phrases begin on Sa": 1.2,
    "phrases end on Sa": -1.52,
    "middle Sa held": 0.4,
    "upper Sa held": 2.34,
    "both Re": 1.71,
    "both Ga": 0.04,
    "both Ma": -1.81,
    "both Dha": -1.75,
    "both Ni": -5.09,
    "middle of the range, squared": -0.68,
    "foot of the range": 0.06,
    "foot of the range, squared": -1.26,
}
DRONE = {0: 1.0, 70: 0.55, 50: 0.45}  # its pitches, and their subharmonics, in classes above Sa
DRONE_WEIGHT = 8.0
NO_DRONE = 0.95  # the most confidence without one
FULL_EVIDENCE_S = 60.0  # of melody
CLOSING, HELD, ENDED = 5.0, 3.0, 2.0  # in log odds, for music without a drone; not fitted


class Drone(NamedTuple):
    classes: Floats
    partials: Floats | None  # if they are too plain to be anything else


def drone_of(music: Transcription) -> Drone | None:
    """None unless one sounds throughout."""
    histogram, partials = music._heard.pitch_histogram, music._heard.lasting_partials
    if histogram is None or music.source == "unison":
        return None
    level_db = HEARD_DB if partials is None else drone_db(partials)  # older files have none
    classes = drone_classes(histogram)
    heard = level_db >= HEARD_DB and classes.max() > 0.5
    return Drone(classes, partials if level_db >= PLAIN_DB else None) if heard else None


def estimate_tonic(transcription: Transcription) -> Tonic | None:
    """The centre of its key. None if there is no melody."""
    if transcription._written.tonic:
        return transcription._written.tonic
    midi = melody_line(transcription)
    if not len(sung := midi[np.isfinite(midi)]):
        return None
    if transcription.source == "score":
        return Tonic(in_range(transcription._written.key.tonic_class, sung), 1.0, "key")
    return dwelt_on(midi, drone_of(transcription))


def melody_line(transcription: Transcription) -> Floats:
    """The contour's pitches, without the drum solos."""
    contour = transcription.corrected_contour
    midi = contour.midi
    for span_s in transcription.percussion:
        midi[(contour.time_s >= span_s[0]) & (contour.time_s < span_s[1])] = np.nan
    return midi


def dwelt_on(midi: Floats, drone: Drone | None) -> Tonic:
    """The pitch that a line dwells on, with its fifth, and that a drone sounds if there is one."""
    sa, evidence = melody_evidence(midi)
    heard = min(np.isfinite(midi).sum() * HOP_S / FULL_EVIDENCE_S, 1) ** 0.5
    odds = heard * np.sum([WEIGHTS[name] * values for name, values in evidence.items()], axis=0)
    peaks = classes_of(steady(midi, 15), 1.2)
    if drone:
        sounded = sum(share * drone.classes[(sa + up) % CLASSES] for up, share in DRONE.items())
        odds = odds / 2.5 + DRONE_WEIGHT * sounded
        if drone.partials is not None:
            odds += 1.5 * DRONE_WEIGHT * explained(drone.partials, sa / 10)
        peaks = drone.classes + 0.1 * peaks
    place, confidence = _likeliest(sa, odds, peaks)
    confidence *= 1 if drone else NO_DRONE * heard
    return _tonic(place, confidence, "drone and melody" if drone else "melody")


def closed_on(midi: Floats) -> Tonic:
    """The note on which a line closes, as a makam does on its karar, unless it is a stray one:
    that is, hardly held elsewhere, and the end of no other phrase."""
    sung, held = midi[np.isfinite(midi)], steady(midi, 11)
    held = held if len(held) > 100 else sung
    last, classes = held[-60:], np.arange(CLASSES)
    odds = CLOSING * classes_of(last, 3) + HELD * classes_of(held)
    odds += ENDED * classes_of(phrase_edges(midi)[1], 3)
    place, confidence = _likeliest(classes, odds, classes_of(held, 1.2))
    on_it = last[abs((last - place + 6) % 12 - 6) < 0.6]
    if len(on_it) < len(last) / 3:
        return Tonic(in_range(place, sung), round(confidence / 2, 3), "melody")
    place += 12 * round((float(np.median(on_it)) - place) / 12)
    place -= 12 * (place > np.percentile(sung, 75) and place - 12 > np.percentile(sung, 2) - 2)
    # An excerpt may stop on any note: the more so if it stops in the middle of one.
    confidence *= 0.6 + 0.35 * classes_of(held)[round(10 * place) % CLASSES]
    return _tonic(place, confidence * (0.7 if np.isfinite(midi[-10:]).any() else 1), "closing note")


def _likeliest(tenths: Ints, odds: Floats, peaks: Floats) -> tuple[float, float]:
    """The pitch, drawn to the nearest of the `peaks`, and the chance that its class is right."""
    chance = np.exp(odds - odds.max())
    away = (tenths - tenths[odds.argmax()] + 60) % CLASSES - 60
    near = int(tenths[odds.argmax()]) + np.arange(-3, 4)
    weights = peaks[near % CLASSES] ** 4 * np.interp(near, tenths, chance) + 1e-12
    sure = chance[abs(away) <= 4].sum() / chance.sum()
    return float(np.average(near, weights=weights)) / 10, float(sure)


def _tonic(midi: float, confidence: float, basis: str) -> Tonic:
    return Tonic(round(float(midi_to_hz(midi)), 2), round(float(confidence), 3), basis)


def in_range(pitch_class: float, sung: Floats) -> float:
    """The middle of a singer's range is about a sixth above their tonic."""
    middle = np.percentile(sung, [10, 50, 90]).mean() - 8
    return round(float(midi_to_hz(pitch_class + 12 * round((middle - pitch_class) / 12))), 2)


def with_tonic_of_key(music: Transcription, before: Key) -> Transcription:
    """Where the user has changed the key's centre, the tonic follows."""
    if music._written.key.tonic_class == before.tonic_class or not len(music.notes):
        return music
    tonic_hz = in_range(music._written.key.tonic_class + music.tuning_cents / 100, music.notes.midi)
    return replace(music, _written=replace(music._written, tonic=Tonic(tonic_hz, 1.0, "given")))
