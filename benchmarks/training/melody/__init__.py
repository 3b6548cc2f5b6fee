"""The melody and lead models, and the synthetic ensembles that they learn from."""
