"""Where a short melodic pattern is performed (Gómez et al. 2012)."""
