"""Audio and video files as blocks of samples."""
