"""Singing styles."""
