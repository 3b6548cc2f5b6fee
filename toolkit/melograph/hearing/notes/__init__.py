"""A contour cut into performed notes, and what each was aimed at."""
