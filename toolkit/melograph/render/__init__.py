"""A transcription as files to read, see and hear."""
