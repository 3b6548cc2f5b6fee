"""How alike whole melodies are, and how well two groupings agree: what several analyses share."""
