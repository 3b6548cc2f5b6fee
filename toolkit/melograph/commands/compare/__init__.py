"""`compare`: which melodies are versions of one another, and how they differ."""
