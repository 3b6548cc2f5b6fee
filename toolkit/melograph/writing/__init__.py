"""From performed notes to pulse, scale and written pitches. `write_down` is the way in."""
