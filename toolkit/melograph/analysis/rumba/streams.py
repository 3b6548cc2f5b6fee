"""The steps on the score, each from a transcribed stream to a new one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from music21 import harmony, key, meter, note, pitch, stream, tempo

from melograph.analysis.rumba.harmony import adapted, bars_of
from melograph.analysis.rumba.lead_sheet import head_over
from melograph.analysis.rumba.plan import NO_NOTES, RumbaMethod, on_the_beats
from melograph.analysis.rumba.rhythm import BAR, SMALL
from melograph.analysis.rumba.tempo import in_beats, in_quarters
from melograph.model.errors import InputError
from melograph.model.key import Key
from melograph.model.rhythm import exact
from melograph.model.sheet import Head
from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.notation.engrave import spell, written_midi


def with_tempo(music: Transcription, method: RumbaMethod) -> stream.Part:
    heads = _heads(music)
    tempo_bpm, spans = in_beats(music, method.tempo_bpm, steady=False)
    return _part(heads, spans, music._written.key, tempo_bpm)


def with_rhythm(music: Transcription, method: RumbaMethod) -> stream.Part:
    return _part(
        _heads(music),
        on_the_beats(in_quarters(music), method.paper),
        music._written.key,
        _quarters_per_minute(music),
    )


def with_harmony(music: Transcription, method: RumbaMethod) -> stream.Part:
    midi, spans = np.array([head.midi for head in _heads(music)]), in_quarters(music)
    line, chords = adapted(
        midi, spans, method.progression, paper=method.paper, any_key=method.any_key
    )
    bars = bars_of(spans).tolist()
    heads = [
        head_over(one, chords.at(bar), chords.key)
        for one, bar in zip(line.tolist(), bars, strict=True)
    ]
    part, first = _part(heads, spans, chords.key, _quarters_per_minute(music)), min(bars[0], 0)
    for bar in range(first, max(int(np.ceil(spans[-1, 1] / BAR - SMALL)), bars[-1] + 1)):
        chord = chords.at(bar)
        figure = (
            chord.step + {1: "#", 0: "", -1: "-"}[chord.alter] + chord.kind.replace("5", "power")
        )
        part.insert(BAR * (bar - first), harmony.ChordSymbol(figure))
    return part


def _heads(music: Transcription) -> list[Head]:
    if not len(music.notes):
        raise InputError(music.title, NO_NOTES)
    return [
        spell(midi, music._written.key)
        for midi in (np.rint(2 * written_midi(music)[music.notes.in_melody]) / 2).tolist()
    ]


def _quarters_per_minute(music: Transcription) -> float | None:
    own = music.rhythm.meter
    return music.tempo_bpm * float(own.beat_q) if own and music.tempo_bpm else None


def _part(
    heads: Iterable[Head], spans: Floats, signature: Key, tempo_bpm: float | None
) -> stream.Part:
    """Without bar lines, so that no note is cut into ties. An upbeat gets a bar to itself."""
    part = stream.Part([meter.TimeSignature(f"{BAR}/4"), key.KeySignature(signature.sharps)])
    if tempo_bpm:
        part.insert(0, tempo.MetronomeMark(number=round(tempo_bpm, 2)))
    for head, (start_q, end_q) in zip(heads, spans - min(spans[0, 0] // BAR, 0) * BAR, strict=True):
        spelled = pitch.Pitch(step=head.step, octave=head.octave)  # type: ignore[arg-type]
        spelled.accidental = pitch.Accidental(head.alter) if head.alter else None
        written = note.Note(spelled, quarterLength=exact(end_q) - exact(start_q))
        part.insert(exact(start_q), written if written.quarterLength else written.getGrace())
    return part
