"""The search of one transcription."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from melograph.analysis.search.fitting import Line, placements
from melograph.analysis.search.grid import Grid
from melograph.analysis.search.pattern import Pattern, Placement
from melograph.model.annotation import notes_between
from melograph.model.match import THRESHOLD, AlignedNote, Match
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S


def find_matches(
    patterns: Sequence[Pattern],
    transcription: Transcription,
    *,
    threshold: float = THRESHOLD,
    most: int | None = None,
    method: str = "default",
) -> list[Match]:
    """Up to `most` matches of each pattern, the best first."""
    line = Line.of(transcription.corrected_contour, transcription.notes.melody.onset_s)
    least, matches = threshold - 5e-5, []  # as similarities are rounded
    for pattern in patterns:
        if method == "paper":
            found = list(Grid(pattern).placements(line.midi, least))
        else:
            found = list(placements(pattern, line, least))
        found.sort(key=lambda placement: -placement.similarity)
        matches += [_match(pattern, placement, transcription) for placement in found[:most]]
    return sorted(matches, key=lambda match: (-match.similarity, match.start_s))


def _match(pattern: Pattern, placement: Placement, transcription: Transcription) -> Match:
    edges_s = (transcription.contour.start_s + placement.edges * HOP_S).round(3).tolist()
    alignment = tuple(
        AlignedNote(round(written, 2), *span, None if np.isnan(sung) else round(sung, 2))
        for written, span, sung in zip(
            pattern.midi, pairwise(edges_s), placement.sung_midi.tolist(), strict=True
        )
    )
    bars = transcription.rhythm.bar[list(notes_between(transcription, edges_s[0], edges_s[-1]))]
    return Match(
        pattern=pattern.name,
        start_s=edges_s[0],
        end_s=edges_s[-1],
        similarity=round(placement.similarity, 4),
        transposition_semitones=round(placement.transposition, 2) + 0.0,
        # Without the last note, whose end is a matter of taste.
        tempo_ratio=round(float(pattern.length_s[:-1].sum()) / (edges_s[-2] - edges_s[0]), 3),
        first_bar=int(bars[0]) if len(bars) else None,
        last_bar=int(bars[-1]) if len(bars) else None,
        alignment=alignment,
    )
