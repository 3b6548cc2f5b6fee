"""The edits by which a musician corrects a transcription. `edits.apply_edit` is the way in."""
