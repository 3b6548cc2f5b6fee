"""A transcription taken apart for an edit, and put together again."""
