"""What was read, in a form that a test can spell out."""

import melograph


def said(music):
    """Such as "60@0 63.5@0.5": each note's pitch and its onset in seconds."""
    notes = zip(music.notes.midi.tolist(), music.notes.onset_s.tolist(), strict=True)
    return " ".join(f"{round(midi, 2):g}@{round(onset_s, 2):g}" for midi, onset_s in notes)


def read(folder, content, name="input", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return melograph.load(folder / name, **options)


def warned(music, words):
    return any(words in warning for warning in music.warnings)
