"""Files as people keep them, read into arrays and sheets."""
