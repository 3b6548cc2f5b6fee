"""Beats, bars and note values."""
