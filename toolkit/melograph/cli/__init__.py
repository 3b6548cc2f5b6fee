"""The terminal: options in, lines out."""
