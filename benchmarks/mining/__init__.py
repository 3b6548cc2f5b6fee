"""Finding motifs."""
