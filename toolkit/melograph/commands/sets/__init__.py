"""`sets`: the tunes of a set of dance music, and their parts."""
