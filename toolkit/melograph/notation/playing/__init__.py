"""A sheet as it is played: its repeats and jumps unfolded, and its notes on a clock."""
