"""MusicXML, MEI, Humdrum and ABC as sheets."""
