"""A whole score, from a file or a music21 stream, put back on its performance."""
