"""Labelled spans, as each of these programs keeps them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from melograph.model.errors import UnrelatedFileError
from melograph.readers.tables.note_names import named_pitches
from melograph.readers.tables.number_table import NumberTable


@dataclass
class Tier:
    name: str
    spans: list[tuple[float, float, str]] = field(default_factory=list)  # start_s, end_s, label
    recordings: tuple[str, ...] = ()  # that the file is linked to


def notes_of(path: Path, tiers: list[Tier]) -> NumberTable:
    """The first tier that is labelled with note names, and those that continue it."""
    rows: dict[str, list[tuple[float, float, float]]] = {}
    for tier in tiers:
        spans = [span for span in tier.spans if span[2].strip()]
        if not any(end_s > start_s for start_s, end_s, _ in spans):
            continue  # a tier of points
        if (midi := named_pitches([label for *_, label in spans])) is not None:
            own = rows.setdefault(tier.name.rstrip("0123456789 "), [])  # "notes 2" holds chords
            own += [(*span[:2], pitch) for span, pitch in zip(spans, midi.tolist(), strict=True)]
    if not rows:
        raise UnrelatedFileError(
            path, "it holds annotations, and no pitches. Give it to search as --truth."
        )
    first, *others = rows
    warnings = [
        f"the notes of tier {first!r} are read, and not those of {name!r}." for name in others
    ]
    return NumberTable(["onset_s", "offset_s", "midi"], np.array(rows[first]), warnings)
