"""What the user's machine gives and allows: cores, files, folders, limits and privacy."""
