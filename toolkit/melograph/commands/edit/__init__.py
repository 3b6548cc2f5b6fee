"""`edit`: correct a transcription by ear, in a page served to this machine alone."""
