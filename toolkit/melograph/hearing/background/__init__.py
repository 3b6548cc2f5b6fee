"""What sounds besides the melody: a drone, or drums."""
