"""The rhythm of a MIDI file whose notes stand on its own grid. `rhythm.py` is the way in."""
