"""`transcribe`: an input as a score, with its pitch contour."""
