"""Loading any input, and running over many."""
