"""Whole melodies compared."""
