"""What every input becomes: arrays and plain records, with no heavy imports."""
