"""A performance written down: its rhythm, its reference, its keys and each note's pitch.

Musical knowledge is welcome here, since the performed notes and the contour stay as they are.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import expit

from melograph.model.key import MODAL, Key
from melograph.model.performance import Notes
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.spelling import Spelling
from melograph.model.transcription import Transcription
from melograph.model.units import Bools, Floats, Ints
from melograph.notation.sections import led_by_longest
from melograph.transcriber.carrying import with_tonic_of_key
from melograph.transcriber.intonation.aims import Aims
from melograph.transcriber.intonation.centre import modal_centre, tonic_of_key
from melograph.transcriber.intonation.keys import find_keys
from melograph.transcriber.intonation.pitches import choices_for, likeliest, with_twins
from melograph.transcriber.intonation.reference import Sung, Template, folded, nearness
from melograph.transcriber.intonation.scale import adapted, tune, with_strays
from melograph.transcriber.pulse.cues import material_of
from melograph.transcriber.pulse.paper import published_rhythm
from melograph.transcriber.pulse.returns import TURNS
from melograph.transcriber.rhythm import estimate_rhythm
from melograph.transcriber.tonality import PROFILES, estimate_key, estimate_tuning

MEASURED_S = 0.15  # a shorter note has no steady pitch to tune by


def write_down(
    music: Transcription, settings: Settings, aims: Aims | None = None, rhythm: Rhythm | None = None
) -> Transcription:
    """Whatever rhythm, key and tuning `music` has are replaced; a `rhythm` given is kept."""
    notes = music.notes
    if music.method == "paper":
        return _plainly(music, settings, rhythm or published_rhythm(notes, settings))
    aims, twins = aims or Aims.plain(notes), np.full((len(notes), TURNS), -1)
    if rhythm is None:
        rhythm, twins = estimate_rhythm(notes, material_of(music), aims.start_odds, settings)
    if music.source == "score" or not rhythm.duration_q[notes.in_melody].any():
        return _plainly(music, settings, rhythm)
    return led_by_longest(_spelled(replace(music, rhythm=rhythm), aims, twins, settings.given_key))


def write_again(music: Transcription, settings: Settings) -> Transcription:
    """In the key, metre or tempo of these settings. What they leave open stays as it was."""
    spelling, given = music._spelling, settings.given_key
    paced = bool(settings.meter or settings.tempo_bpm) and music._sheet is None
    if spelling and music._sheet is None:
        if not given and music._tonic and music._tonic.basis == "given":
            settings = replace(settings, key=music.key)
        aims = Aims(spelling.aim_midi, spelling.aim_spread, spelling.start_odds)
        music = replace(music, _spelling=None, _tonic=None)
        return write_down(music, settings, aims, None if paced else music.rhythm)
    if paced:
        paper = "paper" in (music.method, settings.method)
        method = "paper" if paper else "default"
        music = replace(music, rhythm=write_down(replace(music, method=method), settings).rhythm)
    return with_tonic_of_key(replace(music, _key=given), music._key) if given else music


def _plainly(music: Transcription, settings: Settings, rhythm: Rhythm) -> Transcription:
    """In one tuning and one key, against which each note is simply rounded."""
    tuning_cents = estimate_tuning(music.notes)
    key = settings.given_key or estimate_key(music.notes, tuning_cents)
    return replace(music, rhythm=rhythm, tuning_cents=tuning_cents, _key=key)


def _spelled(music: Transcription, aims: Aims, twins: Ints, given: Key | None) -> Transcription:
    notes, rhythm = music.notes, music.rhythm
    is_main = (rhythm.duration_q > 0) & notes.in_melody
    main, aimed = np.flatnonzero(is_main), replace(notes, midi=aims.midi)._taken(is_main)
    rested_s = aimed.onset_s - np.r_[aimed.onset_s[0], notes.offset_s[main[1:] - 1]]
    tuned = tune(
        Sung(aimed.midi, aims.spread[main], rested_s),
        np.minimum(aimed.duration_s, 1) + 1e-3,
        fixed=music.source == "polyphonic",
    )
    centre = modal_centre(music, aimed, tuned, given)
    reference = centre.reference if centre else _in_semitones(aimed, tuned.reference, given)
    line, spread = replace(aimed, midi=aimed.midi - reference), aims.spread * tuned.habit.looseness
    if only := centre.key if centre else given:
        keys = [(0, only)]
    else:
        opens = (
            np.diff(
                np.searchsorted([one.bar for one in rhythm._passages], rhythm.bar[main], "right"),
                prepend=0,
            )
            > 0
        )
        keys = find_keys(line, spread[main], rhythm.bar[main], opens, tuned.clearness)

    each = np.interp(np.arange(len(notes)), main, reference)
    midi, spread = with_twins(aims.midi - each, spread, twins)
    written, sure = np.zeros((2, len(notes)))
    firsts = [0, *(main[first] for first, _ in keys[1:]), len(notes)]
    for (_, key), own in zip(keys, map(slice, firsts, firsts[1:]), strict=True):
        if centre:
            scale = with_strays(centre.degrees, key.tonic_class)
            places = np.r_[centre.written, scale.places[len(centre.written) :]]
        else:
            scale = _profile(key)
            places = scale.places
        scale = adapted(scale, midi[own][is_main[own]], spread[own][is_main[own]])
        written[own], sure[own] = _pitches(midi[own], spread[own], is_main[own], scale, places)

    spans = [slice(*span) for span in pairwise([*(first for first, _ in keys), len(main)])]
    key, span = max(
        zip((key for _, key in keys), spans, strict=True),
        key=lambda one: line.duration_s[one[1]].sum(),
    )
    # What users cite is measured from the notes as performed, and not from their aims.
    weights = np.minimum(aimed.duration_s, 1) * (0.05 + (aimed.duration_s >= MEASURED_S)) + 1e-6
    performed = notes.midi[main] - reference
    bias = 0 if centre else _peak(performed - written[main], weights)
    places = (
        centre.degrees.places
        if centre
        else _measured(performed[span] - bias, written[main][span], weights[span])
    )
    reference = reference + bias
    return replace(
        music,
        tuning_cents=100 * float(np.average(reference, weights=weights)),
        _key=key,
        _tonic=centre.tonic
        if centre
        else tonic_of_key(key, line._taken(span), reference[span], bool(given)),
        _spelling=Spelling(
            aim_midi=aims.midi,
            aim_spread=aims.spread,
            start_odds=aims.start_odds,
            written_midi=written,
            reference_cents=100 * (each + bias),
            confidence=_confidence(sure, aims, is_main | ~notes.in_melody),
            keys=tuple((int(rhythm.bar[main[first]]), key) for first, key in keys),
            scale_cents=_above(places, key),
        ),
    )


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


def _peak(away: Floats, weights: Floats) -> float:
    """Where most of these small deviations lie, so that a few blue notes do not pull it."""
    peak, width = 0.0, max(2.5 * float(np.median(abs(away - np.median(away)))), 0.12)
    for _ in range(4):
        near = weights * np.exp(-0.5 * ((away - peak) / width) ** 2) + 1e-12
        peak = float(np.average(away, weights=near))
    return peak


def _measured(performed: Floats, written: Floats, weights: Floats) -> Floats:
    """Where each written degree was performed."""
    degrees = [written % 12 == degree for degree in np.unique(written % 12)]
    return np.array(
        [
            written[on][0] + _peak((performed - written)[on], weights[on])
            for on in degrees
            if weights[on].sum() >= 0.015 * weights.sum()
        ]
    )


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


def _above(places: Floats, key: Key) -> tuple[float, ...]:
    """In cents, from the centre as it was performed."""
    away = folded(places - key.tonic_class)
    centre = away[abs(away).argmin()] if abs(away).min() < 0.5 and key.mode != MODAL else 0
    cents = np.round((away - centre) * 100 % 1200, 1) % 1200
    return tuple(sorted({0.0, *cents.tolist()}))
