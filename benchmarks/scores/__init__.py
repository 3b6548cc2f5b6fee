"""Scores laid on recordings."""
