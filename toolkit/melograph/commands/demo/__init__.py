"""`demo`: every analysis, on two synthetic recordings."""
