"""The cover as MIDI: the melody, each string of the guitar, and the palmas."""

from __future__ import annotations

from pathlib import Path

from pretty_midi import Instrument, Note, PrettyMIDI, TimeSignature

from melograph.analysis.rumba.plan import Plan
from melograph.render.cover.guitar import claps_of, plucks_of

VOICE, NYLON_GUITAR, HAND_CLAP = 53, 24, 39


def write_cover_midi(plan: Plan, palmas: bool, path: Path) -> None:
    song = PrettyMIDI(resolution=960, initial_tempo=plan.tempo_bpm)
    song.time_signature_changes.append(TimeSignature(4, 4, 0))
    voice, guitar, hands = (
        Instrument(VOICE, name="Voice"),
        Instrument(NYLON_GUITAR, name="Guitar"),
        Instrument(0, True, "Palmas"),
    )
    spans_s = (plan.spans * plan.beat_s).tolist()
    voice.notes = [
        Note(100, min(max(midi, 0), 127), *span_s)
        for midi, span_s in zip(plan.midi.tolist(), spans_s, strict=True)
    ]
    guitar.notes = [
        Note(
            round(35 + 45 * one.force),
            one.midi,
            one.time_s,
            one.time_s + 0.03 if one.muted else one.end_s,
        )
        for one in plucks_of(plan)
    ]
    hands.notes = [
        Note(round(30 + 50 * force), HAND_CLAP, at_s, at_s + 0.05) for at_s, force in claps_of(plan)
    ]
    song.instruments += [voice, guitar] + [hands] * palmas
    song.write(str(path))
