"""Any input to a `Transcription`, and the cache."""
