"""Every way of correcting a transcription. Start at `correct.py`.

edits.py       the editor's edits as JSON records, checked and handed to `operations/`
operations/    what each does: to notes, the contour, beats, bars, keys and words
scores/        a whole corrected score or music21 stream, put back on its performance
retracking.py  a misheard line, sought again in the sound
draft/         what these work on, and the rule for what stays measured (`measurement.py`)
excerpts/      part of a transcription, or all of it in another key, which corrects nothing
"""
