"""Syllables and labelled spans, which add to a transcription and correct nothing in it."""

from __future__ import annotations

from dataclasses import replace

from melograph.model.edits import Span
from melograph.model.errors import EditError
from melograph.model.transcription import Transcription
from melograph.notation.engrave import sheet_of
from melograph.notation.lyrics import joined, syllables_of, underlay


def syllable(music: Transcription, note: int, text: str) -> Transcription:
    """A final underscore, as editors mark a melisma, is not needed and is dropped."""
    syllables, word = syllables_of(music), text.strip("-_ ")
    syllables[note] = word + "-" * (bool(word) and text.rstrip("_ ").endswith("-"))
    if music._sheet is None:
        return replace(music, _edits=replace(music._edits, syllables=tuple(syllables)))
    sheet = sheet_of(music)
    for head in sheet.heads():
        for other in head.performed if note in head.performed else ():  # each pass of a repeat
            syllables[other] = syllables[note]
    underlay(sheet.bars, syllables, music)
    return replace(music, _sheet=sheet)


def span(
    music: Transcription,
    label: str,
    start_s: float,
    end_s: float,
    rejected: bool = False,
    span: int | None = None,
) -> Transcription:
    if not label:
        raise EditError("a span needs a label.")
    if start_s >= music.contour.end_s or end_s <= music.contour.start_s:
        raise EditError("that stretch lies outside the recording.")
    new = Span(label, start_s, end_s, rejected)
    spans = [
        one for index, one in enumerate(music._edits.spans) if index != span and one[:3] != new[:3]
    ]
    ordered = sorted([*spans, new], key=lambda one: (one.start_s, one.end_s, one.label))
    return replace(music, _edits=replace(music._edits, spans=tuple(ordered)))


def delete_span(music: Transcription, span: int) -> Transcription:
    spans = music._edits.spans
    return replace(music, _edits=replace(music._edits, spans=spans[:span] + spans[span + 1 :]))


def revert(music: Transcription) -> Transcription:
    """The automatic reading again. The spans stay, and each syllable finds the nearest note."""
    first, edits = music.automatic, music._edits
    kept = replace(first._edits, count=edits.count, spans=edits.spans, recording=edits.recording)
    return with_syllables_of(replace(first, _edits=kept), music)


def with_syllables_of(music: Transcription, other: Transcription) -> Transcription:
    syllables = [""] * len(music.notes)
    for onset_s, text in zip(other.notes.onset_s, syllables_of(other), strict=True):
        if text and syllables:
            note = int(abs(music.notes.onset_s - onset_s).argmin())
            syllables[note] = joined(syllables[note], text)
    if music._sheet is not None or not any(syllables):
        return music
    return replace(music, _edits=replace(music._edits, syllables=tuple(syllables)))
