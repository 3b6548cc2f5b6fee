"""The notes of a polyphonic recording."""
