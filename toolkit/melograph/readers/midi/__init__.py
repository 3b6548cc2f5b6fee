"""MIDI files as performed notes."""
