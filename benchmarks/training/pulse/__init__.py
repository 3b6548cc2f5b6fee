"""The pulse model and the counts of rhythms."""
