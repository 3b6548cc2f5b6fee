"""`tonic`: the pitch that a performance is heard against."""
