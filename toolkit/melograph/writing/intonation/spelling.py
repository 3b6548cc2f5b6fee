"""From the aims of the notes to their written pitches, keys and tuning."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import expit

from melograph.model.heard import Aims
from melograph.model.key import Key
from melograph.model.performance import Notes
from melograph.model.spelling import Spelling
from melograph.model.transcription import Transcription
from melograph.model.units import Bools, Floats, Ints
from melograph.writing.intonation import measuring
from melograph.writing.intonation.centre import Centre, modal_centre, tonic_of_key
from melograph.writing.intonation.keys import find_keys
from melograph.writing.intonation.pitches import choices_for, likeliest, with_twins
from melograph.writing.intonation.reference import Sung, Template, folded, nearness
from melograph.writing.intonation.scale import adapted, tune, with_strays
from melograph.writing.intonation.tonality import PROFILES


def spelled(music: Transcription, aims: Aims, twins: Ints, given: Key | None) -> Transcription:
    """`music` has its rhythm. The reference and the keys are heard from its main notes: those of
    the melody that have a written value."""
    notes, rhythm = music.notes, music.rhythm
    is_main = (rhythm.duration_q > 0) & notes.in_melody
    main, aimed = np.flatnonzero(is_main), replace(notes, midi=aims.midi)._taken(is_main)
    rested_s = aimed.onset_s - np.r_[aimed.onset_s[0], notes.offset_s[main[1:] - 1]]
    sung, fixed = Sung(aimed.midi, aims.spread[main], rested_s), music.source == "polyphonic"
    tuned = tune(sung, np.minimum(aimed.duration_s, 1) + 1e-3, fixed=fixed)
    centre = modal_centre(music, aimed, tuned, given)
    reference = centre.reference if centre else _in_semitones(aimed, tuned.reference, given)
    line, spread = replace(aimed, midi=aimed.midi - reference), aims.spread * tuned.habit.looseness
    bars, only = rhythm.bar[main], centre.key if centre else given
    passage = np.searchsorted([one.bar for one in rhythm._passages], bars, "right")
    opens = np.diff(passage, prepend=0) > 0
    keys = [(0, only)] if only else find_keys(line, spread[main], bars, opens, tuned.clearness)

    every = np.arange(len(notes))
    midi, spread = with_twins(aims.midi - np.interp(every, main, reference), spread, twins)
    written, sure = np.zeros((2, len(notes)))
    firsts = [0, *(main[first] for first, _ in keys[1:]), len(notes)]
    for (_, key), own in zip(keys, map(slice, firsts, firsts[1:]), strict=True):
        scale, places = _scale_of(key, centre)
        scale = adapted(scale, midi[own][is_main[own]], spread[own][is_main[own]])
        written[own], sure[own] = _pitches(midi[own], spread[own], is_main[own], scale, places)

    spans = [slice(*span) for span in pairwise([*(first for first, _ in keys), len(main)])]
    longest = int(np.argmax([line.duration_s[span].sum() for span in spans]))
    key, span, performed = keys[longest][1], spans[longest], notes._taken(is_main)
    weights = measuring.weights_of(performed)
    if centre:
        tonic, degrees = centre.tonic, centre.degrees.places
    else:
        reference = measuring.measured_reference(performed, written[main], reference)
        tonic = tonic_of_key(key, line._taken(span), reference[span], bool(given))
        heard = performed.midi - reference
        degrees = measuring.measured_degrees(heard[span], written[main][span], weights[span])
    spelling = Spelling(
        aim_midi=aims.midi,
        aim_spread=aims.spread,
        start_odds=aims.start_odds,
        written_midi=written,
        reference_cents=100 * np.interp(every, main, reference),
        confidence=_confidence(sure, aims, is_main | ~notes.in_melody),
        keys=tuple((int(bars[first]), key) for first, key in keys),
        scale_cents=measuring.cents_above(degrees, key),
    )
    tuning_cents = 100 * float(np.average(reference, weights=weights))
    reading = replace(music._written, key=key, tonic=tonic, spelling=spelling)
    return replace(music, tuning_cents=tuning_cents, _written=reading)


def _scale_of(key: Key, centre: Centre | None) -> tuple[Template, Floats]:
    """With its degrees as they are written."""
    if not centre:
        return _profile(key), np.arange(12.0)
    scale = with_strays(centre.degrees, key.tonic_class)
    return scale, np.r_[centre.written, scale.places[len(centre.written) :]]


def _in_semitones(aimed: Notes, reference: Floats, given: Key | None) -> Floats:
    """The reference moved to lie about A4 = 440 Hz, or to the side on which a given key fits."""
    weights = np.minimum(aimed.duration_s, 1) + 1e-3
    away = np.angle(weights @ np.exp(2j * np.pi * (aimed.midi - reference))) / (2 * np.pi)
    reference = reference + away - np.rint(float(np.average(reference + away, weights=weights)))
    usual = float(np.average(reference, weights=weights))
    if not given or (abs(usual) < 0.25 and np.ptp(reference) < 0.5):
        return reference
    profile = _profile(given)

    def fit(moved: Floats) -> float:
        near = nearness(folded((aimed.midi - moved)[:, None] - profile.places), 0.3)
        return float(np.log(near @ profile.shares).sum())

    return max(reference, reference - np.sign(usual), key=fit)


def _profile(key: Key) -> Template:
    inside = [8 if degree in Key.on(0, key.mode).scale else 0.3 for degree in range(12)]
    shares = np.roll(PROFILES.get(key.mode, inside), key.tonic_class)
    return Template(np.arange(12.0), shares / shares.sum())


def _pitches(
    midi: Floats, spread: Floats, is_main: Bools, scale: Template, written: Floats
) -> tuple[Floats, Floats]:
    """The melody is read as a line, and graces and lower notes each by itself."""
    pitch, shares, away = choices_for(midi, scale, written)
    chance = nearness(away, spread[:, None]) * shares
    chance /= chance.sum(axis=1, keepdims=True)
    chance[is_main] = likeliest(pitch[is_main], shares[is_main], away[is_main], spread[is_main])
    best = np.arange(len(midi)), chance.argmax(axis=1)
    # A note far from every degree is doubtful, even if no other degree is nearer.
    return pitch[best], chance[best] * np.exp(-0.5 * (away[best] / 0.8) ** 2)


def _confidence(pitch: Floats, aims: Aims, valued: Bools) -> Floats:
    """That the note is one, and has that pitch. A note begins where its scoop does."""
    odds = aims.start_odds
    scooped = valued & ~np.r_[True, valued[:-1]]
    real = expit(np.where(scooped, np.maximum(odds, np.roll(odds, 1) - 1), odds) * 0.8)
    return pitch * real
