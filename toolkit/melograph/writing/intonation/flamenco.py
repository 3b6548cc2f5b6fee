"""Whether a melody with a semitone over its centre is in flamenco's own mode.

Much of the world's music has that semitone, and makam Hicaz has the major third above it too. So
the name needs all the marks of cante. Their sizes were set on the tuning half of the benchmark
`transcription.flamenco`.
"""

from __future__ import annotations

import numpy as np

from melograph.model.key import Key
from melograph.model.units import Floats, Ints

CENTRE, SECOND, MINOR_THIRD, MAJOR_THIRD, FOURTH = 0, 1, 3, 4, 5  # in semitones
# The least share of the time on each: both thirds, and the fourth from which the cadence falls.
LEAST_SHARES = {MINOR_THIRD: 0.015, MAJOR_THIRD: 0.04, FOURTH: 0.06}
FEWEST_NOTES = 30
FEWEST_CADENCES = 2  # falls from the second to the centre
CADENCE_NOTES = 3  # cante reaches its centre within so many of the end
DEGREE_SHARE = 0.03  # of the time, for a degree of a modal scale


def is_flamenco(degrees: Ints, time_shares: Floats) -> bool:
    """`degrees` are the notes' semitones above the centre, from 0 to 11."""
    shares = np.bincount(degrees, time_shares, 12)
    cadences = np.sum((degrees[:-1] == SECOND) & (degrees[1:] == CENTRE))
    return bool(
        len(degrees) >= FEWEST_NOTES
        and all(shares[degree] >= least for degree, least in LEAST_SHARES.items())
        and cadences >= FEWEST_CADENCES
        and CENTRE in degrees[-CADENCE_NOTES:]
    )


def plainer_key(centre: int, degrees: Ints, time_shares: Floats) -> Key:
    """For a melody that is not flamenco: Phrygian if its third is the minor one, or else modal."""
    shares = np.bincount(degrees, time_shares, 12)
    if shares[MAJOR_THIRD] <= max(shares[MINOR_THIRD], DEGREE_SHARE):
        return Key.on(centre, "phrygian")
    commonest_first = np.argsort(-shares, kind="stable").tolist()
    used = [degree for degree in commonest_first if shares[degree] >= DEGREE_SHARE or not degree]
    return Key.modal(centre, tuple(map(float, used)))
