"""The places of the notes, found by following the performer's time from one to the next.

A beam search. Each reading in the beam has a Kalman filter of its own for where the beat has got
to and how fast it goes (as in Cemgil and Kappen 2003), so it pays for every step that it writes
with the rubato that the step would imply.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.places import ANEW, MOVE_OF_STEP, TICKS, UNWRITTEN, Places


class Manner(NamedTuple):
    """How a performer departs from the beat, as standard deviations."""

    jitter_s: float  # of one onset, which the next does not follow
    sway: float  # of the beat itself over a quarter, in quarters
    drift: float  # of the tempo over a quarter, as a share


# To a click; like a pianist; floating over a steady beat, like a makam singer; in full rubato.
MANNERS = (
    Manner(0.025, 0.008, 0.008),
    Manner(0.012, 0.03, 0.015),
    Manner(0.075, 0.025, 0.012),
    Manner(0.03, 0.1, 0.03),
)
TEMPO_DOUBT = 0.05  # of the tempo that the search starts from, as a share
RETURN = 0.03  # the share by which the tempo returns to that one in a quarter
# A fermata, a breath or a stumble: its cost in log probability, and its spread in quarters,
# which grows by so much for each quarter of the step.
LAPSE_COST, LAPSE_Q, LAPSE_SHARE = 3.5, 0.12, 0.3
SHORTEST, LONGEST, FARTHEST = 0.4, 1.7, 72  # steps tried: as shares of the one played; in ticks
MARGIN = 14.0  # in log probability: a move or a reading that is so far behind is dropped
SCORE, RANK, TIME, PACE, TIME_VAR, COVAR, PACE_VAR = range(7)  # what is kept of a reading
PLACE, STEP, PARENT = range(3)  # and of its last note


class Scores(NamedTuple):
    """Logarithms, with one row a note."""

    place: Floats  # for its being written on each place
    move: Floats  # for each way of reaching it
    ahead: Floats  # for all the later notes, if the count stands at each place after it


class Followed(NamedTuple):
    score: float
    place: Ints  # of each note; an unwritten one has that of the note before
    step: Ints  # in ticks from the last written note; 0 for the first and for an unwritten one


def follow(
    played_q: Floats,
    quarter_s: Floats,
    scores: Scores,
    places: Places,
    manner: Manner,
    *,
    width: int,
    timing_weight: float = 1.0,
) -> Followed:
    """`played_q` is each onset's time in quarters at the tempo `quarter_s`."""
    count, restarts = len(played_q), min(width, len(places))
    outlook = scores.place + scores.ahead
    fresh = np.zeros((count, restarts), np.int64)  # the best places at which to start anew
    likely = np.flatnonzero(scores.move[:, ANEW] > scores.move.max(axis=1) - 2 * MARGIN)
    for notes in (slice(1), likely):
        fresh[notes] = np.argpartition(-outlook[notes], restarts - 1, axis=1)[:, :restarts]
    trail, path = np.zeros((count, width, 3), np.int64), np.zeros((count, 2), np.int64)
    score = _search(
        played_q, (manner.jitter_s / quarter_s) ** 2, manner.sway**2, manner.drift**2,
        timing_weight, *scores, scores.move.max(axis=1) - MARGIN, fresh,
        places.meter, places.tick, places.bar, places.at_tick, MOVE_OF_STEP,
        np.zeros((2, width, 7)), trail, path,
    )  # fmt: skip
    return Followed(score, path[:, PLACE], path[:, STEP])


@kernel(fastmath=True)
def _search(
    played_q: Floats, jitter_var: Floats, sway_var: float, drift_var: float, timing_weight: float,
    on_place: Floats, by_move: Floats, ahead: Floats, least_move: Floats, fresh: Ints,
    meter: Ints, tick: Ints, bar: Ints, at_tick: Ints, move_of_step: Ints,
    beams: Floats, trail: Ints, path: Ints,
) -> float:  # fmt: skip
    """`beams` holds the readings after the last note and after this one, by turns."""
    count, width = trail.shape[:2]
    new, made, best = beams[0], fresh.shape[1], 0
    for slot in range(made):
        trail[0, slot, PLACE] = place = fresh[0, slot]
        new[slot, SCORE] = on_place[0, place]
        new[slot, RANK] = on_place[0, place] + ahead[0, place]
        new[slot, TIME], new[slot, PACE] = played_q[0], 1.0
        new[slot, TIME_VAR], new[slot, PACE_VAR] = jitter_var[0], TEMPO_DOUBT**2
        best = slot if new[slot, RANK] > new[best, RANK] else best
    for note in range(1, count):
        old, new, known, made, floor = new, beams[note % 2], made, 0, -1e30
        best_fit = -0.5 * timing_weight * np.log(jitter_var[note])
        restarts = fresh.shape[1] * (by_move[note, ANEW] > least_move[note] - MARGIN)
        for turn in range(known + restarts):
            # The best reading goes first, to raise the floor, and last, to start anew.
            parent = (best + turn) % known if turn < known else best
            was, since_q = trail[note - 1, parent, PLACE], played_q[note] - old[parent, TIME]
            if old[parent, RANK] < old[best, RANK] - MARGIN:
                continue
            heard = max(since_q / old[parent, PACE] * TICKS, 0.0)
            low = max(int(max(SHORTEST * heard, heard - FARTHEST)) - 3, 1)
            high = int(min(LONGEST * heard, heard + FARTHEST)) + 7
            if turn >= known:
                low, high = max(int(heard) - 5, 1), max(int(heard) - 5, 1) + TICKS // 2
            reached = (tick[was] + low - 1 - (turn < known)) % bar[was]
            for tried in range(low - (turn < known), high):
                step, reached = tried * (tried >= low), (reached + 1) * (reached + 1 < bar[was])
                move = move_of_step[min(step, len(move_of_step) - 1)]
                place = at_tick[meter[was], reached] if step else was
                if turn >= known:  # on the same division of the eighth as the count had
                    place, move = fresh[note, turn - known], ANEW
                    if (tick[was] + step - tick[place]) % (TICKS // 2):
                        continue
                elif step and (place < 0 or by_move[note, move] < least_move[note]):
                    continue
                score = old[parent, SCORE] + by_move[note, move]
                time_q, pace = old[parent, TIME], old[parent, PACE]
                time_var, covar = old[parent, TIME_VAR], old[parent, COVAR]
                pace_var = old[parent, PACE_VAR]
                if move != UNWRITTEN:
                    step_q = step / TICKS
                    late_q = since_q - pace * step_q
                    time_var += step_q * (2 * covar + step_q * pace_var + sway_var)
                    covar += step_q * pace_var
                    pace_var = min(pace_var + step_q * drift_var, 4 * TEMPO_DOUBT**2)
                    spread = time_var + jitter_var[note]
                    lapse_var = (LAPSE_Q + LAPSE_SHARE * step_q) ** 2
                    if score + on_place[note, place] + ahead[note, place] + best_fit < floor:
                        continue
                    fit = -0.5 * (late_q**2 / spread + np.log(spread))
                    lapsed = -0.5 * (late_q**2 / (spread + lapse_var) + np.log(spread + lapse_var))
                    if lapsed - LAPSE_COST > fit:
                        fit, time_var = lapsed - LAPSE_COST, time_var + lapse_var
                        spread += lapse_var
                    score += on_place[note, place] + timing_weight * fit
                    time_q += pace * step_q + late_q * time_var / spread
                    pace = min(max(pace + late_q * covar / spread, 0.6), 1.6)
                    pace += (1 - pace) * min(RETURN * step_q, 0.5)
                    pace_var = max(pace_var - covar**2 / spread, 1e-6)
                    covar *= 1 - time_var / spread
                    time_var *= 1 - time_var / spread
                rank = score + ahead[note, place]
                if rank < floor:
                    continue
                floor = max(floor, rank - MARGIN)
                # It takes the slot of its twin, or an empty one, or that of the worst reading.
                slot, worst = made, 0
                for other in range(made):
                    if trail[note, other, PLACE] == place and trail[note, other, STEP] == step:
                        slot = other
                    worst = other if new[other, RANK] < new[worst, RANK] else worst
                if slot == width:
                    slot, floor = worst, max(floor, new[worst, RANK])
                if slot < made and rank <= new[slot, RANK]:
                    continue
                made = max(made, slot + 1)
                trail[note, slot, PLACE], trail[note, slot, STEP] = place, step
                trail[note, slot, PARENT] = parent
                new[slot, SCORE], new[slot, RANK] = score, rank
                new[slot, TIME], new[slot, PACE] = time_q, pace
                new[slot, TIME_VAR], new[slot, COVAR] = time_var, covar
                new[slot, PACE_VAR] = pace_var
        best = 0
        for slot in range(made):
            best = slot if new[slot, RANK] > new[best, RANK] else best
    top = new[best, SCORE]
    for note in range(count - 1, -1, -1):
        path[note, PLACE], path[note, STEP] = trail[note, best, PLACE], trail[note, best, STEP]
        best = trail[note, best, PARENT]
    return top
