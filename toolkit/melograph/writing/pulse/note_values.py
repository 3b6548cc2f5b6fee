"""How long each note is written: to the next one, unless a rest is really heard."""

from __future__ import annotations

import numpy as np

from melograph.model.performance import Notes
from melograph.model.rhythm import Meter
from melograph.model.units import Bools, Floats

SHORTEST_REST_S = 0.2  # a shorter gap is a consonant, or detached playing
RELEASE_Q = 0.15  # performers let go a little before the written end


def written_durations(
    notes: Notes, onset_q: Floats, heard_end_q: Floats, grace: Bools, meter: Meter
) -> Floats:
    beat_q = float(meter.beat_q)
    step_q = beat_q / (3 if meter.compound else 2)
    attacks_q = np.unique(onset_q)
    following = np.searchsorted(attacks_q, onset_q, side="right")
    following_s = np.append(notes.onset_s, np.inf)[np.searchsorted(onset_q, onset_q, side="right")]
    single_line = notes.in_melody.all()
    duration_q = np.zeros(len(notes))
    for index in np.flatnonzero(~grace):
        start_q, wanted_q = onset_q[index], heard_end_q[index] + RELEASE_Q * beat_q
        # In a chord a note may ring on through later attacks.
        later_q = attacks_q[following[index] : following[index] + (1 if single_line else 32)]
        if len(later_q) and 0 <= following_s[index] - notes.offset_s[index] < SHORTEST_REST_S:
            duration_q[index] = later_q[0] - start_q
            continue
        ends_q = (np.floor(wanted_q / step_q) + np.arange(-2, 4)) * step_q
        ends_q = ends_q[ends_q > start_q + 1e-6]
        if len(later_q):
            bound_q = np.append(later_q, np.inf)[np.searchsorted(later_q, ends_q - 1e-6)]
            ends_q = ends_q[
                (bound_q - ends_q > step_q - 1e-6) & (np.isfinite(bound_q) | (not single_line))
            ]
        in_beats = ends_q / beat_q
        # An end off the beat, or a tie into the next bar, has to earn its place.
        fuss = 0.3 * (abs(in_beats - np.rint(in_beats)) > 1e-6)
        over_q = ends_q % float(meter.bar_q)
        fuss += 0.35 * (
            (over_q > 1e-6) & (over_q < beat_q + 1e-6) & (ends_q - over_q > start_q + 1e-6)
        )
        choices_q, fuss = np.r_[ends_q, later_q], np.r_[fuss, np.full(len(later_q), -0.15)]
        cost = abs(choices_q - wanted_q) / beat_q + fuss
        duration_q[index] = (choices_q[cost.argmin()] if len(cost) else start_q + step_q) - start_q
    return duration_q
