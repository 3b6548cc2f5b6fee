"""Where each sung note goes in the rumba, and what the guitar plays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melograph.analysis.rumba.harmony import adapted, bars_of
from melograph.analysis.rumba.progression import AUTO, Progression, parse_progression
from melograph.analysis.rumba.rhythm import BAR, SMALL, held_over, legato, quantised, reorganised
from melograph.analysis.rumba.tempo import in_beats
from melograph.model.chord import Chord
from melograph.model.errors import MelographError
from melograph.model.options import check_choice, check_range
from melograph.model.performance import Notes
from melograph.model.settings import METHODS
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, Ints

LEAD_IN = 2  # bars
NO_NOTES = "no notes were found, so there is nothing to adapt. Try a clear recording of one voice."
# A bar's eighths, accented 3+3+2. The hand goes down on each beat and up between them.
STRUMS = ("down>", "up", "muted", "up>", "muted", "up", "down>", "up")


@dataclass(frozen=True, kw_only=True)
class RumbaMethod:
    paper: bool
    progression: Progression
    any_key: bool
    tempo_bpm: float | None


def rumba_method(
    method: str,
    progression: str | Sequence[str] | None = None,
    key: str | None = None,
    tempo_bpm: float | None = None,
) -> RumbaMethod:
    check_choice("--method", method, METHODS)
    check_range("--tempo", tempo_bpm, 40, 240)
    return RumbaMethod(
        paper=method == "paper",
        progression=parse_progression(progression, key),
        any_key=(key or "").strip().lower() == AUTO,
        tempo_bpm=tempo_bpm,
    )


@dataclass(frozen=True, kw_only=True)
class Plan:
    sung: Notes
    spans: Floats  # each note's start and end, in beats from the start of the lead-in
    midi: Ints
    tempo_bpm: float
    progression: Progression
    chords: list[Chord]  # one a bar; the last is struck once

    @property
    def beat_s(self) -> float:
        return 60 / self.tempo_bpm

    @property
    def duration_s(self) -> float:
        return len(self.chords) * BAR * self.beat_s


def on_the_beats(spans: Floats, paper: bool) -> Floats:
    if paper:
        return reorganised(spans)
    return quantised(held_over(reorganised(legato(spans)), legato(spans)))


def plan_rumba(music: Transcription, method: RumbaMethod) -> Plan:
    """Adapt a melody's tempo, rhythm and harmony (Roig et al. 2013)."""
    if not len(sung := music.notes.melody):
        raise MelographError(NO_NOTES)
    tempo_bpm, beats = in_beats(music, method.tempo_bpm, steady=method.paper)
    spans = on_the_beats(beats, method.paper)
    spans -= (spans[0, 0] + BAR / 2) // BAR * BAR  # an upbeat falls in the lead-in
    midi, progression = adapted(
        music._corrected_notes.melody.midi,
        spans,
        method.progression,
        paper=method.paper,
        any_key=method.any_key,
    )
    sung_bars, cycle = (
        max(int(np.ceil(spans[-1, 1] / BAR - SMALL)), bars_of(spans)[-1] + 1, 1),
        len(progression.chords),
    )
    chords = [progression.at(bar) for bar in range(-LEAD_IN, -(-sung_bars // cycle) * cycle)]
    return Plan(
        sung=sung,
        spans=spans + LEAD_IN * BAR,
        midi=midi,
        tempo_bpm=tempo_bpm,
        progression=progression,
        chords=[*chords, progression.home],
    )
