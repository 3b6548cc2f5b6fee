"""The rhythm of `--method paper`."""
