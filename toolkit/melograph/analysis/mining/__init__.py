"""The recurring phrases of a collection (Gulati et al. 2014)."""
