"""The tunes of a set of dance music, and their parts (Kelly et al. 2010)."""
