"""What `sets` finds in one input."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields

from melograph.model.found.tune_set import Tune, TuneSet
from melograph.notation.directions import clock
from melograph.running.results import Finding, Record


@dataclass(frozen=True)
class TuneFiles:
    files: dict[str, str]  # of its consensus score, by format
    loops: dict[str, str]  # by part


@dataclass(frozen=True)
class Parted(Finding):
    tune_set: TuneSet
    written: list[TuneFiles]  # for each tune

    def fields(self) -> Record:
        found = self.tune_set
        pairs = zip(found.tunes, self.written, strict=True)
        tunes = [tune_record(tune) | asdict(its) for tune, its in pairs]
        return {"form": found.form, "note": found.note, "tunes": tunes}

    def lines(self) -> list[str]:
        return form_lines(self.tune_set)

    def cells(self, leading: bool) -> Record:
        return {"form": self.tune_set.form, "tunes": len(self.tune_set.tunes)}


def tune_record(tune: Tune) -> Record:
    public = {one.name: getattr(tune, one.name) for one in fields(tune) if one.name[0] != "_"}
    return public | {"parts": [asdict(part) for part in tune.parts]}


def form_lines(found: TuneSet) -> list[str]:
    """The form, and then a line for each tune."""
    lines = [found.form or found.note or ""]
    for number, tune in enumerate(found.tunes, 1):
        name = f"{tune.name}, " if tune.name else ""
        lines.append(
            f"  {number}. {clock(tune.start_s)} to {clock(tune.end_s)}  {name}{tune.type} "
            f"in {tune.key}, {tune.meter} at {tune.tempo_bpm:.0f} bpm: {tune.form} "
            f"(confidence {tune.confidence:.2f})"
        )
    return lines
