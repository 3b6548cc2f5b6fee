"""Text and spreadsheets as columns of numbers."""
