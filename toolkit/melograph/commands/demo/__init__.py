"""`demo`: every analysis, on synthetic recordings."""
