"""One piece of work over many inputs: workers, outputs and the run's record."""
