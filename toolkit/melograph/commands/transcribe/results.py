"""What `transcribe` says of one input."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Self

from melograph.model.lead import Lead, Stretch
from melograph.model.performance import Notes
from melograph.model.transcription import Beat, Section, Transcription
from melograph.model.units import Floats
from melograph.running.results import Finding, Record


@dataclass(frozen=True, kw_only=True)
class Transcribed(Finding):
    """A transcription without its contours, which a large corpus could not keep in memory."""

    title: str
    source: str
    lead: Lead | None
    group: bool | None
    stretches: list[Stretch]
    method: str
    corrected: bool
    tempo_bpm: float | None
    meter: str
    key: str
    tuning_cents: float
    scale_cents: list[float]
    sections: list[Section]
    beats: list[Beat]
    notes: Notes
    written_midi: Floats
    confidence: Floats

    @classmethod
    def of(cls, music: Transcription) -> Self:
        return cls(**{name: getattr(music, name) for name in cls.__annotations__})

    def fields(self) -> Record:
        columns = {
            "onset_s": self.notes.onset_s.round(4),
            "offset_s": self.notes.offset_s.round(4),
            "midi": self.notes.midi.round(3),
            "written_midi": self.written_midi.round(3),
            "confidence": self.confidence.round(3),
            "measured": self.notes.measured,
        }
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        return self._facts() | {
            "stretches": [asdict(stretch) for stretch in self.stretches],
            "scale_cents": self.scale_cents,
            "sections": [
                one._asdict()
                | {
                    "start_s": round(one.start_s, 3),
                    "end_s": round(one.end_s, 3),
                    "tempo_bpm": one.tempo_bpm and round(one.tempo_bpm, 2),
                }
                for one in self.sections
            ],
            "beats": [one._asdict() | {"time_s": round(one.time_s, 3)} for one in self.beats],
            "notes": [dict(zip(columns, row, strict=True)) for row in rows],
        }

    def cells(self, leading: bool) -> Record:
        return self._facts() | {"notes": len(self.notes)}

    def _facts(self) -> Record:
        return {
            "title": self.title,
            "source": self.source,
            "lead": self.lead and self.lead.follows,
            "sung_s": self.lead and self.lead.sung_s,
            "played_s": self.lead and self.lead.played_s,
            "group": self.group,
            "method": self.method,
            "tempo_bpm": self.tempo_bpm and round(self.tempo_bpm, 2),
            "meter": self.meter,
            "key": self.key,
            "tuning_cents": round(self.tuning_cents, 1) + 0.0,
        }
