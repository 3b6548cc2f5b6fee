"""Whole melodies compared: their distances, their families, and their notes aligned."""
