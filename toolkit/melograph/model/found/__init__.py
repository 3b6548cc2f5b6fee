"""What each analysis finds, as Python returns it."""
