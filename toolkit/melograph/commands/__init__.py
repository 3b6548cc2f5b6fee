"""One folder a command. The terminal and the public functions both call these."""
