"""What `rumba` makes of one input."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from melograph.model.found.cover import Cover
from melograph.running.results import Finding, Record


@dataclass(frozen=True)
class Covered(Finding):
    cover: Cover

    def fields(self) -> Record:
        own, notes = self.cover, [asdict(note) for note in self.cover.notes]
        return {"tempo_bpm": own.tempo_bpm, "key": own.key, "chords": own.chords, "notes": notes}

    def cells(self, leading: bool) -> Record:
        own = self.cover
        cells = {"tempo_bpm": own.tempo_bpm, "key": own.key, "notes": len(own.notes)}
        return cells if leading else {f"rumba_{name}": cell for name, cell in cells.items()}
