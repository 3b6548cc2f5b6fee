"""From sound to a contour and performed notes. `recording.hear_recording` is the way in."""
