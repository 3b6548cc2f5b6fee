"""What sounds besides the music."""
