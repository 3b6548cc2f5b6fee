"""What sounds besides the melody: a drone, drums, hum or speech."""
