"""Accuracy and speed on real data, beside the peers."""
