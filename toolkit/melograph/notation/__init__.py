"""Between performed notes, the written sheet, MusicXML and music21 streams."""
