"""A transcription as a music21 score whose notes know how they were performed."""

from __future__ import annotations

from music21 import stream
from music21.musicxml.xmlToM21 import MusicXMLImporter
from defusedxml.ElementTree import fromstring

from melograph.model.transcription import Transcription
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of


def stream_of(transcription: Transcription) -> stream.Score:
    # By way of our MusicXML, so that the stream and the file cannot differ.
    root = fromstring(musicxml_of(sheet_of(transcription), with_ids=True))
    score: stream.Score = MusicXMLImporter().xmlRootToScore(root)
    notes = transcription.notes
    for written in score.recurse().notes:
        for note in getattr(written, "notes", [written]):
            name = str(note.id).partition("-")[0]
            passes = (
                [int(index) for index in name[1:].split(".") if index] if name[0] == "p" else []
            )
            if passes:
                onset_s, offset_s, midi = (
                    float(values[passes[0]])
                    for values in (notes.onset_s, notes.offset_s, notes.midi)
                )
                note.editorial.update(
                    onset_s=onset_s,
                    offset_s=offset_s,
                    midi=midi,
                    cents=100 * (midi - note.pitch.ps) - transcription.tuning_cents,
                    contour=transcription.contour.between(onset_s, offset_s),
                    performed=passes,
                )
    return score
