"""From sound or a pitch contour to notes, tuning, key and rhythm."""
