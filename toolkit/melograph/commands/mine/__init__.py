"""`mine`: the phrases that recur."""
