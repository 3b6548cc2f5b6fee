"""The one aligner: which stretch of a performance is which note of a score. Start at `align.py`.

slices.py   the performance, cut wherever a note might begin
path.py     the best way through the score, for one guess at the key and the tempo
align.py    the guesses, and the path refined
"""
