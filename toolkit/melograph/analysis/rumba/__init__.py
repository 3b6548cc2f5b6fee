"""A melody adapted into a flamenco rumba (Roig et al. 2013)."""
