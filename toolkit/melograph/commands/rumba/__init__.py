"""`rumba`: a melody as a flamenco rumba."""
