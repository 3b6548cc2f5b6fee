"""Singing as it is recorded in the field."""
