"""Our MusicXML as a music21 score."""

from __future__ import annotations

from xml.etree.ElementTree import SubElement

from defusedxml.ElementTree import fromstring
from music21 import stream
from music21.musicxml.xmlToM21 import MusicXMLImporter

from melograph.notation.accidentals import QUARTER_TONES, quarter_tone_sign


def score_of_musicxml(text: str) -> stream.Score:
    root = fromstring(text)
    for note in root.iter("note"):
        alter = float(note.findtext("pitch/alter", 0))
        if alter not in QUARTER_TONES.values():  # music21 takes these only with a sign it knows
            sign = note.find("accidental")
            (SubElement(note, "accidental") if sign is None else sign).text = quarter_tone_sign(
                alter
            )
    importer = MusicXMLImporter()
    importer.xmlRootToScore(root, importer.stream)  # in any other score, two staves are lost
    return importer.stream
