"""Finding a pattern."""
