"""Moving a written note by an interval."""

from __future__ import annotations

from dataclasses import replace

from melograph.model.sheet import Head

_STEPS = "CDEFGAB"
_DEGREES = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)  # the usual interval of each size in semitones


def transposed(head: Head, semitones: int) -> Head:
    if not semitones:
        return head
    octaves, size = divmod(semitones, 12)
    carry, degree = divmod(_STEPS.index(head.step) + _DEGREES[size], 7)
    moved = replace(head, step=_STEPS[degree], alter=0, octave=head.octave + octaves + carry)
    return replace(moved, alter=head.midi + semitones - moved.midi)
