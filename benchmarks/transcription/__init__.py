"""From sound to notes, melody, rhythm, key and tonic."""
