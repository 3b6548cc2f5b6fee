"""The analyses. Each reads a `Transcription` and nothing else."""
