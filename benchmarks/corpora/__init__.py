"""Runs over many inputs, the cache and the report."""
