"""`styles`: how each recording is sung, and which are sung alike."""
