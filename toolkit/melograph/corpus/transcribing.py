"""The work of `transcribe` and `demo` for one input."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from melograph.corpus.export import Export, write_contour, write_transcription
from melograph.corpus.inputs import Input
from melograph.corpus.loader import recording_at
from melograph.corpus.outputs import Outputs
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription


def transcribe_one(
    one: Input,
    transcription: Transcription,
    outputs: Outputs,
    *,
    export: Export,
    settings: Settings,
    contour: bool,
) -> dict[str, Any]:
    write_transcription(transcription, export, outputs, recording_at(one.path), settings)
    if contour:
        write_contour(transcription, outputs)
    notes, lead = transcription.notes, transcription.lead
    rows = zip(notes.onset_s.tolist(), notes.offset_s.tolist(), notes.midi.tolist(), strict=True)
    return {
        "title": transcription.title,
        "source": transcription.source,
        "lead": lead and lead.follows,
        "sung_s": lead and lead.sung_s,
        "played_s": lead and lead.played_s,
        "stretches": [asdict(one) for one in lead.stretches] if lead else [],
        "method": transcription.method,
        "tempo_bpm": transcription.tempo_bpm and round(transcription.tempo_bpm, 2),
        "meter": transcription.meter,
        "key": transcription.key,
        "tuning_cents": round(transcription.tuning_cents, 1) + 0.0,
        "notes": [
            {"onset_s": round(onset_s, 4), "offset_s": round(offset_s, 4), "midi": round(midi, 3)}
            for onset_s, offset_s, midi in rows
        ],
    }
