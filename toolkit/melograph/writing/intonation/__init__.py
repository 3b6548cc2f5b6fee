"""The pitch that each note is written at: aims, the moving reference, the scale and the key."""
