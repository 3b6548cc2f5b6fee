"""The rhythm of a MIDI file whose notes stand on its own grid."""

from __future__ import annotations

import numpy as np

from melograph.model.performance import Notes
from melograph.model.rhythm import Meter, Rhythm
from melograph.model.units import Floats
from melograph.writing.pulse.counted import attacks_of, beat_ticks, metred


def rhythm_on_grid(notes: Notes, onset_q: Floats, meter: Meter) -> Rhythm | None:
    """The rhythm as a MIDI file counts it, unless the playing ignores that count."""
    beat = beat_ticks(meter.compound)
    place = onset_q / float(meter.beat_q) * beat
    away = [(place + step / 2) % step - step / 2 for step in (3, 4)]
    nearest = np.where(abs(away[0]) <= abs(away[1]), *away)
    ticks, chord = np.unique(np.rint(place - nearest).astype(int), return_inverse=True)
    # A fine grid is near everything, so most notes must also be on its coarser lines.
    if np.mean(abs(nearest) < 0.4) < 0.9 or np.mean((ticks % 6 == 0) | (ticks % 8 == 0)) < 0.75:
        return None
    return metred(notes, chord, attacks_of(notes, chord)[0], meter, ticks, None)
