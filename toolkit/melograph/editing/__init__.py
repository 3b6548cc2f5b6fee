"""Every way of correcting a transcription. Start at `correct.py`.

edits.py       the editor's edits as JSON records, checked and handed to `operations/`
operations/    what each does: to notes, the contour, beats, bars, keys and words
scores/        a whole corrected score or music21 stream, put back on its performance
retracking.py  a misheard line, sought again in the sound
draft/         what these work on, and the rule for what stays measured (`measurement.py`)
excerpts/      part of a transcription, or all of it in another key, which corrects nothing

A score that the scholar already has is laid on a performance by `scores/laying.py`:

lay_score(music, sheet, listen)                the whole as a `Transcription`, or `OtherTuneError`
fits_of(music, sheet, start_s, end_s, listen)  each turn of the score in a stretch, as a `Fit`: its
                                               times, its confidence, and its own `Transcription`

Neither counts as a correction. The result keeps the score's key: the transposition
is in each note's reference, and `_written.laid` says which of the score's notes were found.
"""
