"""Singing styles, described and compared (Panteli et al. 2017)."""
