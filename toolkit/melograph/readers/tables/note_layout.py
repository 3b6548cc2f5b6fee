"""Which unnamed columns of a note table hold its starts and its ends or durations.

Each column alone is ambiguous, since a short melody may rise as time does. So they are tried in
pairs, for the one whose notes best fill the time from each to the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melograph.model.units import Floats

FRAME_S = 0.06  # rows that are closer than this are a pitch track's
LONGEST_S = 20


class NoteLayout(NamedTuple):
    misfit: float
    start: int
    end: int
    is_duration: bool


def note_layout(
    values_s: Floats, starts: list[int], free: list[int], pitches: list[int] | None
) -> NoteLayout | None:
    """Of `pitches`, one must be left over; None says that the pitch is known to be elsewhere."""
    layouts = []
    for start in starts:
        time_s = values_s[:, start]
        steps_s = np.diff(np.unique(time_s[np.isfinite(time_s)]))
        if len(steps_s) and np.median(steps_s) < FRAME_S:
            if start == min(starts):
                return None
            continue  # a level that happens to rise
        ends = [
            one for one in free if one != start and (pitches is None or set(pitches) - {start, one})
        ]
        for place, end in enumerate(ends):
            # Programs write the length before the level, which may fit as well by chance.
            doubt = 1.5 * sum(one not in (pitches or ()) for one in ends[:place])
            doubt += (start in (pitches or ())) + (end < start)
            layouts += [
                NoteLayout(misfit + doubt, start, end, is_duration)
                for misfit, is_duration in _readings(time_s, values_s[:, end])
            ]
    return min(layouts, default=None)


def _readings(time_s: Floats, other_s: Floats) -> Iterator[tuple[float, bool]]:
    """How badly a column fits as ends, and as durations, if it can be either."""
    known = np.isfinite(time_s + other_s)
    time_s, other_s = time_s[known], other_s[known]
    starts_s = np.unique(time_s)
    room_s = np.append(starts_s, np.inf)[np.searchsorted(starts_s, time_s, "right")] - time_s
    followed = np.isfinite(room_s)
    # Frames that are counted, or timed in milliseconds, with a confidence beside them.
    frames = followed.sum() > 8 and room_s.min() >= 1 and np.ptp(room_s[followed]) < 0.2
    for is_duration in (False, True) if known.any() else ():
        length_s = other_s if is_duration else other_s - time_s
        # Some notes may have no length, as a slip of the mouse leaves them.
        if np.mean(length_s >= 0) < 0.95 or not 0 < np.median(length_s) < LONGEST_S:
            continue
        if is_duration and frames and length_s.max() <= 1 and np.ptp(length_s):
            continue
        filled = (length_s / room_s)[followed & (length_s > 0)]
        misfit = float(np.mean(abs(np.log(filled)))) if len(filled) else 0
        overlapping = (
            float(np.mean((length_s > 1.15 * room_s + 0.02)[followed])) if followed.any() else 0
        )
        chords = not is_duration and len(starts_s) > 2 and misfit < 2
        if (overlapping <= 0.4 and misfit < 3) or chords:
            # Durations seldom fall between one start and the next by chance, as ends do.
            yield misfit + 2 * overlapping + 0.8 * is_duration, is_duration
