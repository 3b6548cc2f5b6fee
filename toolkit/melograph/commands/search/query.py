"""What is asked of each input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from melograph.analysis.search.matches import find_matches
from melograph.analysis.search.pattern import Pattern
from melograph.commands.search.request import SearchRequest
from melograph.commands.tonic.input_tonic import note_doubt, tonic_of
from melograph.loading.inputs import Input
from melograph.model.found.match import Match
from melograph.model.transcription import Transcription
from melograph.model.units import hz_to_midi
from melograph.running.outputs import Outputs


class Sought(NamedTuple):
    pattern: Pattern
    homes: tuple[str, ...] = ()  # the inputs, as given, that it is taken from
    in_degrees: bool = False


@dataclass(frozen=True)
class Query:
    sought: tuple[Sought, ...]
    threshold: float
    most: int | None
    method: str
    transpose: str
    tonic_hz: float | None

    @classmethod
    def of(cls, asked: SearchRequest, sought: Sequence[Sought], method: str) -> Query:
        usual = "octave" if any(one.in_degrees for one in sought) else "any"
        transpose = asked.transpose or usual
        return cls(
            tuple(sought), asked.threshold, asked.max_matches, method, transpose, asked.tonic_hz
        )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(one.pattern.name for one in self.sought))

    def matches(self, one: Input, music: Transcription, outputs: Outputs) -> list[Match]:
        # Within its own recording, a phrase needs no tonic.
        patterns = [
            replace(own.pattern, tonic_midi=None) if one.given in own.homes else own.pattern
            for own in self.sought
        ]
        tonic = None
        if self.transpose != "any" and any(own.tonic_midi is not None for own in patterns):
            note_doubt(tonic := tonic_of(music, one.row, self.tonic_hz), outputs, loud=True)
        return find_matches(
            patterns,
            music,
            threshold=self.threshold,
            most=self.most,
            method=self.method,
            transpose=self.transpose,
            tonic_midi=float(hz_to_midi(tonic.tonic_hz)) if tonic else None,
        )
