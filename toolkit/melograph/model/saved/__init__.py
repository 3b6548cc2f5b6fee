"""The files that a transcription, or something trained, is saved in."""
