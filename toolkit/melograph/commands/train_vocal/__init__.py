"""`train-vocal`: a judge of vocal contours, from the user's own annotations."""
