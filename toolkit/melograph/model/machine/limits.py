"""Sizes past which an input is refused. Each is well above real use."""

DURATION_S = 12 * 3600
COVER_S = 20 * 60  # its sound is held in memory
RECORDING_BYTES = 64 * 2**30
DOCUMENT_BYTES = 512 * 2**20  # a table or saved transcription, packed or unpacked
SCORE_BYTES = 64 * 2**20  # packed or unpacked
MIDI_BYTES = 8 * 2**20
UNFOLDED_NOTES = 500_000
