"""The tonal centre, and whether its scale may be given a Western name."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.model.key import FLAMENCO, MODAL, Key
from melograph.model.performance import Notes
from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Floats, hz_to_midi
from melograph.writing.intonation.reference import Template, folded
from melograph.writing.intonation.scale import Tuned, degrees_of
from melograph.writing.intonation.tonality import estimate_key, key_scores
from melograph.writing.intonation.tonic import closed_on, drone_of, dwelt_on, in_range, melody_line
from melograph.writing.intonation.tonic_evidence import resting_share, steady, swinging

QUARTER_TONE = 0.35  # a degree so far from the nearest semitone is written as one
UNCLEAR = 0.3  # a line whose notes fit the semitones worse than this is all ornament
LONG_S, SLOW_S, HELD_SHARE = 20.0, 150.0, 0.1  # of melody; and the share in notes of 0.8 s or more
RAGA_S, LONGEST_CANTE_S = 100.0, 360.0  # of melody
SWINGING, RAGA_LIKE = 0.28, 0.75  # nine in ten Carnatic pitch tracks are above these
STEADY_SHARE, ORNATE = 0.37, 0.38  # nine in ten karaoke singers swing less
DANCE_S = 0.25  # its usual note is shorter
SURE = 0.9


class Centre(NamedTuple):
    """Of a modal performance, on the footing that its reference leaves."""

    reference: Floats  # for each note, in semitones
    key: Key
    degrees: Template
    written: Floats  # those degrees as they are written
    tonic: Tonic


def modal_centre(
    music: Transcription, main: Notes, tuned: Tuned, given: Key | None
) -> Centre | None:
    """None where a Western key describes the performance. `main` has the notes' aims."""
    if given and given.mode != MODAL:
        return None
    line, reference = melody_line(music), tuned.reference
    dwelling = _dwelling(music, line, tuned) if music.notes.in_melody.all() else None
    if not (given or dwelling or tuned.own):
        return None
    if (
        dwelling
        and not given
        and not _is_raga(line, dwelling)
        and _closes_as_flamenco(main, reference)
    ):
        return None
    if dwelling and (not tuned.own or "drone" in dwelling.basis or np.ptp(reference) < 0.5):
        reference = np.zeros(len(main))
    elif dwelling:
        line = line - np.interp(music.contour.time_s, main.onset_s, reference)
        dwelling = dwelt_on(line, None) if dwelling.basis == "melody" else closed_on(line)
    midi, weights = main.midi - reference, np.minimum(main.duration_s, 2) + 1e-3
    held = steady(line, 12) if dwelling else line[:0]
    enough = len(held) * HOP_S > 5
    degrees = degrees_of(held, np.ones(len(held))) if enough else degrees_of(midi, weights)
    place = float(hz_to_midi(dwelling.tonic_hz)) if dwelling else _resting(degrees, main, midi)
    moved = float(np.median(reference))
    if given and abs(folded(place + moved - given.tonic_class)) > 0.7:
        away = folded(degrees.places + moved - given.tonic_class)
        place, dwelling = given.tonic_class - moved + away[abs(away).argmin()].clip(-0.5, 0.5), None
    pitch_class = given.tonic_class if given else round(place + moved) % 12
    above = (degrees.places - place) % 12
    kept = abs(folded(above)) > 0.4
    above, shares = (
        np.r_[0, above[kept]],
        np.r_[degrees.shares[~kept].sum() + 0.02, degrees.shares[kept]],
    )
    off = abs(above - np.rint(above)) >= QUARTER_TONE
    written = np.where(off & bool(tuned.own), np.floor(above) + 0.5, np.rint(above)) % 12
    key = Key.modal(pitch_class, tuple(dict.fromkeys(written[np.argsort(-shares)].tolist())))
    sure = float(np.clip(2 * shares[0], 0.2, 0.75))
    tonic = dwelling or Tonic(0, 1.0 if given else round(sure, 3), "given" if given else "melody")
    return Centre(
        reference + folded(place + moved - pitch_class) - moved,
        key,
        Template(above + pitch_class, shares / shares.sum()),
        written + pitch_class,
        Tonic(in_range(place + moved, main.midi), tonic.confidence, tonic.basis)
        if moved or not dwelling
        else dwelling,
    )


def _dwelling(music: Transcription, line: Floats, tuned: Tuned) -> Tonic | None:
    """The tonic of music that is heard against one pitch: over a drone, in notes that are all
    ornament, or in a long, slow unfolding without a pulse."""
    sung_s = np.isfinite(line).sum() * HOP_S
    if not sung_s or music.source == "notes":
        return None
    drone, raga = drone_of(music), _like_a_raga(music, line, tuned)
    slow = sung_s > SLOW_S and len(steady(line, 80)) * HOP_S > HELD_SHARE * sung_s
    # A short song in steady notes that fit no scale is out of tune, and not ornamented.
    unsteady = len(steady(line, 15)) * HOP_S < STEADY_SHARE * sung_s
    moving = sung_s > SLOW_S or (unsteady and swinging(line) > ORNATE)
    long = sung_s > LONG_S and ((tuned.clearness < UNCLEAR and moving) or bool(tuned.own))
    if raga or long or (slow and not music.rhythm.meter):
        # Of a pitch track it is not known whether a drone sounded.
        unknown = music._heard.lasting_partials is None and not tuned.own
        return dwelt_on(line, drone) if drone or raga or unknown else closed_on(line)
    if not drone:
        return None
    tonic = dwelt_on(line, drone)
    if drone.partials is not None:
        # A piper's dance tune has its key, whatever the drones sound.
        return tonic if np.median(music.notes.duration_s) > DANCE_S or tuned.clearness < 1 else None
    # A band's pedal note passes for a faint drone, so the singing must be ornamented too.
    ornamented = swinging(line) > (SWINGING if tonic.confidence > SURE else ORNATE)
    unclear = tuned.clearness < 1.5 * UNCLEAR
    return tonic if ornamented and unclear and sung_s > LONG_S and not tonic.doubtful else None


def _like_a_raga(music: Transcription, line: Floats, tuned: Tuned) -> bool:
    """A long line that swings widely about most of its notes, and rests on one and its fifth."""
    if np.isfinite(line).sum() * HOP_S < RAGA_S or tuned.clearness > 1:
        return False
    if music.source not in ("pitch track", "solo") and not drone_of(music):
        return False
    swings = swinging(line)
    return swings > SWINGING and swings + resting_share(line) > RAGA_LIKE


def _is_raga(line: Floats, tonic: Tonic) -> bool:
    """Beyond doubt, though it close as cante does: Todi has the same scale."""
    sung_s = np.isfinite(line).sum() * HOP_S
    return sung_s > LONGEST_CANTE_S or ("drone" in tonic.basis and tonic.confidence > 0.98)


def _closes_as_flamenco(main: Notes, reference: Floats) -> bool:
    """Cante dwells on its fourth degree as a raga does on Sa, but it falls to its close."""
    tuned = Notes(main.onset_s, main.offset_s, main.midi - reference, main.in_melody)
    key = estimate_key(tuned, 0)
    closing = abs(folded(tuned.midi[-3:] - key.tonic_class)).min() < 0.5
    return bool(closing) and key.mode in (FLAMENCO, "phrygian")


def _resting(degrees: Template, main: Notes, midi: Floats) -> float:
    """The degree that is held most, that phrases end on, and that the last one closes on."""
    ends = np.append(main.onset_s[1:] - main.offset_s[:-1] > 0.25, True) * main.duration_s.clip(
        0, 1
    )
    on = abs(folded(midi[:, None] - degrees.places)) < 0.6
    closing = on[-4:][main.duration_s[-4:] >= 0.4 * main.duration_s[-4:].max()][-1]
    scores = np.log(degrees.shares) + np.log(ends @ on / ends.sum() + 0.15) + 1.2 * closing
    return float(degrees.places[scores.argmax()])


def tonic_of_key(key: Key, tuned: Notes, reference: Floats, given: bool) -> Tonic:
    """`tuned` are the notes in that key, with the reference taken off."""
    tonic_hz = in_range(key.tonic_class + float(np.median(reference)), tuned.midi + reference)
    if given:
        return Tonic(tonic_hz, 1.0, "given")
    scores = key_scores(tuned)
    chances = np.exp(np.array(list(scores.values())) - max(scores.values()))
    share = chances[[tonic == key.tonic_class for tonic, _ in scores]].sum() / chances.sum()
    heard = min(float(tuned.duration_s.sum()) / LONG_S, 1) ** 0.5
    return Tonic(tonic_hz, round(float(SURE * share * heard), 3), "key")
