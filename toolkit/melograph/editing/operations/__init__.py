"""What each edit does: to notes, the contour, beats, bars, keys and words."""
