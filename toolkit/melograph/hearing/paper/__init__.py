"""The hearing of `--method paper`."""
