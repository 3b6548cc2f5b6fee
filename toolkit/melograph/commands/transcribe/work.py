"""The work of `transcribe` and `demo` for one input."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from melograph.loading.inputs import Input
from melograph.loading.loader import recording_at
from melograph.model.rhythm import FREE
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.notation.engrave import scale_cents, written_midi
from melograph.notation.sections import beats_of, sections_of
from melograph.running.export import Export, write_contour, write_transcription
from melograph.running.outputs import Outputs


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
    columns = {
        "onset_s": notes.onset_s.round(4),
        "offset_s": notes.offset_s.round(4),
        "midi": notes.midi.round(3),
        "written_midi": written_midi(transcription).round(3),
        "confidence": transcription._confidence.round(3),
    }
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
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
        "scale_cents": scale_cents(transcription),
        "sections": [
            {
                "start_s": round(one.start_s, 3),
                "end_s": round(one.end_s, 3),
                "meter": str(one.meter or FREE),
                "tempo_bpm": one.tempo_bpm and round(one.tempo_bpm, 2),
                "key": str(one.key),
            }
            for one in sections_of(transcription)
        ],
        "beats": [
            one._asdict() | {"time_s": round(one.time_s, 3)} for one in beats_of(transcription)
        ],
        "notes": [dict(zip(columns, row, strict=True)) for row in rows],
    }
