"""The readers of scores and tables, beside other programs."""
