"""MIDI, as performed or as written."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pretty_midi

from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S
from melograph.notation.engrave import written_midi

BEND_SEMITONES = 2  # the General MIDI default, which every player assumes
GRACE_Q = 0.125


def write_midi(transcription: Transcription, path: Path, *, as_written: bool = False) -> None:
    rhythm, notes, meter = transcription.rhythm, transcription.notes, transcription.rhythm.meter
    quarters_per_minute = (
        rhythm.tempo_bpm * float(meter.beat_q) if meter and rhythm.tempo_bpm else 120.0
    )
    song = pretty_midi.PrettyMIDI(resolution=960, initial_tempo=quarters_per_minute)
    if meter:
        song.time_signature_changes.append(pretty_midi.TimeSignature(meter.count, meter.unit, 0))
    minor = transcription._key.mode == "minor"
    song.key_signature_changes.append(
        pretty_midi.KeySignature((transcription._key.sharps * 7 + 9 * minor) % 12 + 12 * minor, 0)
    )
    part = pretty_midi.Instrument(73 if notes.in_melody.all() else 0)  # flute, or piano
    song.instruments.append(part)
    keys = np.rint(written_midi(transcription)).clip(0, 127).astype(int)
    start_s, end_s = notes.onset_s, notes.offset_s
    if as_written and len(notes):
        start_q, end_q = rhythm.onset_q.copy(), rhythm.onset_q + rhythm.duration_q
        for grace in np.flatnonzero(rhythm.duration_q[:-1] == 0)[::-1]:
            start_q[grace], end_q[grace] = start_q[grace + 1] - GRACE_Q, start_q[grace + 1]
        if notes.in_melody.all():
            end_q = np.minimum(end_q, np.append(start_q[1:], np.inf))
        bar_q = float(meter.bar_q) if meter else 1
        lead_q = max(np.ceil(-start_q.min() / bar_q), 0) * bar_q  # so that bar lines stay put
        start_s, end_s = (
            (edge_q + lead_q) * 60 / quarters_per_minute for edge_q in (start_q, end_q)
        )
    for key, onset_s, offset_s in zip(keys.tolist(), start_s.tolist(), end_s.tolist(), strict=True):
        part.notes.append(pretty_midi.Note(90, key, onset_s, max(offset_s, onset_s + HOP_S)))
        if not as_written and notes.in_melody.all():
            part.pitch_bends += _bends(transcription, key, onset_s, offset_s)
    song.write(str(path))


def _bends(
    transcription: Transcription, key: int, onset_s: float, offset_s: float
) -> list[pretty_midi.PitchBend]:
    """The contour within one note, back at zero before the next begins."""
    line = transcription.contour.between(onset_s, offset_s)
    away = line.midi - key
    time_s = np.maximum(line.time_s, onset_s)
    kept = (abs(away) <= BEND_SEMITONES) & (time_s < offset_s - HOP_S / 2)
    amounts = np.rint(away[kept] * 8191 / BEND_SEMITONES).astype(int)
    changed = np.diff(amounts, prepend=0) != 0
    bends = list(
        map(pretty_midi.PitchBend, amounts[changed].tolist(), time_s[kept][changed].tolist())
    )
    return [*bends, pretty_midi.PitchBend(0, offset_s - HOP_S / 4)] if bends else []
