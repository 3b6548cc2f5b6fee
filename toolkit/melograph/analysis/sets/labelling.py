"""The tunes of a set and the labels of their parts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from melograph.analysis.sets.chroma import evidence_of
from melograph.analysis.sets.consensus import key_of
from melograph.analysis.sets.decoding import decode_set
from melograph.analysis.sets.kinds import lay_out
from melograph.analysis.sets.paper import match_kernels
from melograph.analysis.sets.playing import Playing
from melograph.analysis.sets.pulse import pulses_of
from melograph.analysis.sets.reading import Reading
from melograph.analysis.sets.sheets import HeardTune, consensus_sheet
from melograph.analysis.sets.tidying import tidy
from melograph.analysis.sets.tunebook import Setting, named
from melograph.analysis.sets.votes import votes_of
from melograph.model.found.tune_set import Tune, TunePart, TuneSet
from melograph.model.key import MODAL, Key
from melograph.model.rhythm import Meter
from melograph.model.transcription import CHROMA_HOP_S, CLASS_BINS, Transcription
from melograph.notation.sections import keys_of
from melograph.writing.pulse.evidence import Evidence

SHORTEST_S = 8.0  # two parts of a fast slip jig
SAME_STRETCH = 0.75  # the share of their notes that a tune and a key have in common
TOO_SHORT = "it is too short to hold two parts of a tune."
NO_FORM = "no part of a dance tune comes back in it, so it has no form to label."


@dataclass(frozen=True)
class SetMethod:
    paper: bool = False
    forms: tuple[str, ...] | None = None  # the user's own, each one time through
    book: list[Setting] = field(default_factory=list)
    key: Key | None = None


@dataclass(frozen=True)
class Labelled:
    evidence: Evidence
    tunes: list[HeardTune]
    result: TuneSet


def label_parts(transcription: Transcription, method: SetMethod) -> Labelled:
    """Find the tunes of a set and label their parts (Kelly et al. 2010)."""
    evidence = _with_corrections(evidence_of(transcription), transcription)
    playings = find_tunes(evidence, method, transcription)
    if method.book:
        playings = [
            one
            for playing in playings
            for one in named(playing, votes_of(playing, evidence, transcription), method.book)
        ]
    tunes = []
    for number, playing in enumerate(playings, 1):
        votes = votes_of(playing, evidence, transcription)
        title = transcription.title if len(playings) == 1 else f"Tune {number}"
        key = method.key or _written_key(transcription)
        key = key or key_of(playing, votes, _heard_key(transcription, playing))
        tunes.append(HeardTune(playing, votes, key, playing.name or title))
    short = evidence.end_s - evidence.start_s < 2 * SHORTEST_S
    note = None if tunes else TOO_SHORT if short else NO_FORM
    return Labelled(evidence, tunes, TuneSet(tuple(_public(one, evidence) for one in tunes), note))


def _with_corrections(evidence: Evidence, music: Transcription) -> Evidence:
    """Where the user has corrected a note, its pitch counts and not what sounds."""
    if not music.corrected or music._written.sheet is not None:
        return evidence
    notes, chroma = music._corrected_notes, evidence.chroma.copy()
    for note in np.flatnonzero(
        ~np.isin(notes.midi, (music.automatic or music).notes.midi) & notes.in_melody
    ):
        span_s = np.array([notes.onset_s[note], notes.offset_s[note]]) - evidence.start_s
        frames = chroma[slice(*np.ceil(span_s / CHROMA_HOP_S).astype(int).clip(0))]
        strength = frames.sum(axis=1)
        frames[:] = 0
        frames[:, round(notes.midi[note] * CLASS_BINS / 12) % CLASS_BINS] = strength
    return replace(evidence, chroma=chroma)


def find_tunes(
    evidence: Evidence, method: SetMethod, music: Transcription | None = None
) -> list[Playing]:
    """On the beat of the transcription, where it has one on which a form shows."""
    if evidence.end_s - evidence.start_s < SHORTEST_S or not evidence.chroma.any():
        return []
    written = _written_meter(music) if music else None
    if method.paper:
        playings = [
            lay_out(one, evidence, written, move=False)
            for one in match_kernels(evidence, method.forms)
        ]
        return tidy(playings, evidence, join=False)
    pulses_s = pulses_of(music) if music else None
    readings = decode_set(evidence, method.forms, written, pulses_s)
    if not readings and pulses_s is not None:
        readings = decode_set(evidence, method.forms, written, None)
    playings = [lay_out(one, evidence, written, heard=_heard_meter(music, one)) for one in readings]
    return tidy(playings, evidence, join=True)


def _heard_meter(music: Transcription | None, reading: Reading) -> Meter | None:
    middle_s = np.median(reading.starts_s) + 1
    begun = [one for one in music.rhythm._passages if one.start_s <= middle_s] if music else []
    return begun[-1].meter if begun else None


def _written_meter(transcription: Transcription) -> Meter | None:
    sheet = transcription._written.sheet if transcription.source == "score" else None
    meters = {bar.meter for bar in sheet.bars} if sheet else set()
    return meters.pop() if len(meters) == 1 else None


def _written_key(transcription: Transcription) -> Key | None:
    sheet = transcription._written.sheet if transcription.source == "score" else None
    in_one_key = sheet and len({bar.key for bar in sheet.bars}) == 1
    return transcription._written.key if in_one_key else None


def _heard_key(music: Transcription, playing: Playing) -> Key | None:
    """The transcriber's, if it holds for this tune and for little else."""
    notes = music.notes
    own = (notes.onset_s >= playing.starts_s[0]) & (notes.onset_s < playing.end_s)
    keys = keys_of(music, music.rhythm.bar.tolist())
    for key in {one for one in keys if one.mode != MODAL}:
        inside = np.array([one == key for one in keys])
        if (own & inside).sum() > SAME_STRETCH * (own | inside).sum():
            return key
    return None


def _public(tune: HeardTune, evidence: Evidence) -> Tune:
    playing = tune.playing
    spans_s = np.array(
        [(playing.edges_s[one[0]], playing.ends_s[one[-1]]) for one in playing.passes()]
    )
    spans_s = spans_s.clip(evidence.start_s, evidence.end_s).round(3).tolist()
    parts = tuple(
        TunePart(letter, start_s, end_s, round(float(sure), 3))
        for letter, (start_s, end_s), sure in zip(
            playing.letters, spans_s, playing.confidence, strict=True
        )
    )
    return Tune(
        start_s=parts[0].start_s,
        end_s=parts[-1].end_s,
        form=playing.letters,
        type=playing.kind.name,
        meter=str(playing.kind.meter),
        key=str(tune.key),
        tempo_bpm=round(tune.tempo_bpm, 1),
        confidence=parts[0].confidence,
        name=playing.name,
        parts=parts,
        _consensus=consensus_sheet(tune),
    )
