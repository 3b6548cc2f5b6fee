"""Tunes and parts in sets."""
