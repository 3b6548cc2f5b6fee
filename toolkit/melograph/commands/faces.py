"""Gives the records of `model` their scores, their saving and their notebook view."""

from __future__ import annotations

from typing import TYPE_CHECKING

from melograph.model import transcription
from melograph.model.annotation import SCORE_BETWEEN
from melograph.model.rhythm import FREE
from melograph.model.saved import store
from melograph.model.sheet import Sheet
from melograph.model.supplied import SCORE_OF_SHEET
from melograph.model.transcription import Section, Transcription
from melograph.notation.engrave import scale_cents, written_midi
from melograph.notation.lyrics import syllables_of
from melograph.notation.sections import beats_of, sections_of

if TYPE_CHECKING:
    from music21.stream import Score


def supply() -> None:
    transcription.SECTIONS.by(_sections)
    transcription.BEATS.by(beats_of)
    transcription.LYRICS.by(syllables_of)
    transcription.SCALE_CENTS.by(scale_cents)
    transcription.WRITTEN_MIDI.by(written_midi)
    transcription.SAVE.by(store.save)
    transcription.SCORE.by(_score)
    transcription.VIEW.by(_view)
    SCORE_OF_SHEET.by(_score_of_sheet)
    SCORE_BETWEEN.by(_score_between)


def _sections(music: Transcription) -> list[Section]:
    return [
        Section(one.start_s, one.end_s, str(one.meter or FREE), one.tempo_bpm, str(one.key))
        for one in sections_of(music)
    ]


def _score(music: Transcription) -> Score:
    from melograph.notation.to_stream import stream_of

    return stream_of(music)


def _score_between(music: Transcription, start_s: float, end_s: float) -> Score:
    from melograph.loading.passages import passage_of

    return _score(passage_of(music, start_s, end_s))


def _score_of_sheet(sheet: Sheet) -> Score:
    from melograph.notation.to_stream import stream_of_sheet

    return stream_of_sheet(sheet)


def _view(music: Transcription) -> str:
    from melograph.commands.transcribe.view import transcription_view

    return transcription_view(music)
