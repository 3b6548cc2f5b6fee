"""Part of a transcription, or all of it in another key. Neither corrects it."""
