"""What the editor's page is sent: its state, lines of score, sound and spectrogram."""
