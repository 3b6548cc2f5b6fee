"""`search`: where a melodic pattern is performed."""
