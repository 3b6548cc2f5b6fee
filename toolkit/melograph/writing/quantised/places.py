"""The exact place at which each note of a MIDI file begins and ends, in quarters.

Each beat takes the simplest division that all its notes lie on. The constants follow from what
MuseScore 3 and abc2midi write; the benchmark `reading.quantised` checks them.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np

from melograph.model.units import Floats
from melograph.writing.quantised.bars import Bar

PLAIN, ODD = (1, 2, 3, 4, 6, 8), (5, 7, 9, 11, 13)  # divisions of a beat, or of a part of one
FINEST_Q = Fraction(1, 32)
NEAR_Q = 1 / 60  # so far off a plain place, a note was still quantised: 8 ms at 120 a minute
PLAIN_STEP_Q = Fraction(1, 8)  # no finer grid is given that slack, or it would be near everything
TELLING_TICKS = 6  # a grid of fewer ticks a step is met by chance
SWUNG = (0.52, 0.65)  # a lone note so far through its beat is a swung eighth, and no tuplet
GRACE_Q = 0.2  # a note off the grid that is shorter is a grace note, or was delayed by one

LEAST_GATE = 0.45  # staccato is a half
GATE_SLACK = 0.02  # of a note's length, since the gate is measured in whole ticks
DETACHED = 0.6  # a note that sounds for this share of the time to the next has no rest after it
STACCATO_REST_Q = 0.25  # a rest as long as its note, and no longer than this, is a staccato


class Place(NamedTuple):
    at_q: Fraction
    exact: bool  # it tells that the file is quantised
    grace: bool = False


def onset_places(attacks_q: Floats, bars: list[Bar], tick_q: float) -> list[Place]:
    """`attacks_q` rise."""
    beats = list(_beats(bars))
    starts_q = [float(start_q) for start_q, _, _ in beats]
    beat_of = (np.searchsorted(starts_q, attacks_q + NEAR_Q, "right") - 1).clip(0)
    places: list[Place] = []
    for number, members in groupby(zip(beat_of, attacks_q, strict=True), lambda pair: pair[0]):
        within_q = np.array([at_q for _, at_q in members])
        start_q, length_q, parts = beats[number]
        places += _on_division(within_q, start_q, length_q, parts, tick_q) or map(_alone, within_q)
    return _with_graces(places, attacks_q)


def _beats(bars: list[Bar]) -> Iterator[tuple[Fraction, Fraction, int]]:
    """The start and length of each, and the parts that it falls into. None is over a dotted
    quarter, since a half note's two quarters may be divided differently."""
    for bar in bars:
        dotted = bar.meter.compound and bar.meter.unit >= 8
        beat_q = bar.meter.beat_q if dotted else Fraction(1)
        for count in range(-(-bar.length_q // beat_q)):
            yield bar.start_q + count * beat_q, beat_q, 3 if dotted else 2


def _on_division(
    attacks_q: Floats, start_q: Fraction, length_q: Fraction, parts: int, tick_q: float
) -> list[Place]:
    """On one division of this span, or else each of its parts on its own. Empty if none fits."""
    within = (attacks_q - float(start_q)) / float(length_q)
    is_beat = length_q >= 1
    # A high odd division is near much, so most of its places must be filled.
    odd = [count for count in ODD if len(within) > count / 2 or (is_beat and count <= 7)]
    swung = np.count_nonzero(within > NEAR_Q) == 1 and SWUNG[0] < within[-1] < SWUNG[1]

    def on(count: int, slack_q: float) -> list[Place]:
        step_q, steps = length_q / count, np.rint(within * count)
        missed_q = abs(within * count - steps).max() * float(step_q)
        if step_q < FINEST_Q or missed_q > slack_q or not np.diff(steps).all():
            return []
        telling = step_q >= min(TELLING_TICKS * tick_q, float(PLAIN_STEP_Q))
        telling &= not (swung and count in ODD)
        return [Place(start_q + int(step) * step_q, telling) for step in steps]

    for count in (*PLAIN, *odd):
        if places := on(count, 0.99 * tick_q):
            return places
    for count in (*PLAIN, *(count for count in odd if len(within) >= count - 1)):
        if (length_q / count >= PLAIN_STEP_Q or count in ODD) and (places := on(count, NEAR_Q)):
            return places
    if (part_q := length_q / parts) < 2 * PLAIN_STEP_Q:
        return []
    part_of = np.floor(within * parts + NEAR_Q / part_q).astype(int).clip(0, parts - 1)
    in_parts = [
        _on_division(attacks_q[part_of == part], start_q + int(part) * part_q, part_q, 2, tick_q)
        for part in np.unique(part_of)
    ]
    return [place for places in in_parts for place in places] if all(in_parts) else []


def _alone(attack_q: float) -> Place:
    """On the nearest 32nd or sextuplet."""
    nearest = (Fraction(round(attack_q * count), count) for count in (8, 6))
    at_q = min(nearest, key=lambda place_q: abs(place_q - attack_q))
    return Place(at_q, abs(at_q - attack_q) < NEAR_Q)


def _with_graces(places: list[Place], attacks_q: Floats) -> list[Place]:
    """A grace note is played just before its note's place, or on it, and then delays the note."""
    for index in reversed(range(len(places) - 1)):
        place, following = places[index : index + 2]
        if attacks_q[index + 1] - attacks_q[index] < GRACE_Q and place.exact != following.exact:
            at_q = place.at_q if place.exact else following.at_q
            places[index] = Place(at_q, exact=True, grace=True)
            places[index + 1] = Place(at_q, exact=True, grace=following.grace)
    return places


def written_ends(
    start_q: list[Fraction], sounded_q: Floats, tick_q: float, single_line: bool
) -> list[Fraction]:
    """For notes that begin at `start_q` and sound for so long. Programs shorten every note by a
    share or by some ticks, which is their gate, and that is no rest."""
    attacks_q = sorted(set(start_q))
    begun_q, known_q = np.array(start_q, float), np.array([*attacks_q, np.inf], float)
    # The attack that each note would reach, if no rest followed it.
    reached = np.searchsorted(known_q, begun_q + np.maximum(sounded_q - NEAR_Q, 1e-6))
    if single_line:
        reached = np.searchsorted(known_q, begun_q, "right")
    room_q = known_q[reached] - begun_q
    meant_q = _ungated(sounded_q, room_q, tick_q)
    gated = bool(np.median(meant_q - sounded_q) > tick_q / 2)

    slack_q = NEAR_Q + GATE_SLACK * meant_q
    fills = np.maximum(sounded_q, meant_q) >= room_q - slack_q
    fills |= gated & (abs(2 * sounded_q - room_q) < 2 * slack_q) & (sounded_q <= STACCATO_REST_Q)
    ends_q = []
    for note, from_q in enumerate(start_q):
        end_q = None if fills[note] else _plain_end(from_q, meant_q[note], slack_q[note])
        if fills[note] or (end_q is None and sounded_q[note] >= DETACHED * room_q[note]):
            end_q = attacks_q[reached[note]]
        elif end_q is None:
            end_q = _rounded_end(from_q, meant_q[note], attacks_q)
        ends_q.append(end_q)
    return ends_q


def _ungated(sounded_q: Floats, room_q: Floats, tick_q: float) -> Floats:
    """The lengths without the file's gate: the share or the gap that most of its notes have."""
    followed = np.isfinite(room_q)
    if not followed.any():
        return sounded_q
    share = np.quantile(((sounded_q + tick_q) / room_q)[followed], 0.5, method="higher")
    gap_q = np.quantile((room_q - sounded_q)[followed], 0.5, method="lower")
    readings = [sounded_q + gap_q] if 0 <= gap_q < PLAIN_STEP_Q else []
    readings += [(sounded_q + tick_q) / share] if LEAST_GATE <= share < 1 else []
    return max([*readings, sounded_q], key=lambda meant_q: np.sum(abs(meant_q - room_q) < NEAR_Q))


def _plain_end(start_q: Fraction, length_q: float, slack_q: float) -> Fraction | None:
    """On the simplest grid that it meets, among the usual ones and that of the note's start."""
    for count in (1, 2, 4, start_q.denominator, 3, 8, 2 * start_q.denominator, 6, 16):
        end_q = Fraction(round((start_q + length_q) * count), count)
        if end_q > start_q and abs(end_q - start_q - length_q) < min(slack_q, 0.2 / count):
            return end_q
    return None


def _rounded_end(start_q: Fraction, length_q: float, attacks_q: list[Fraction]) -> Fraction:
    """Up to the next sixteenth, or the next step of its tuplet, but past no attack."""
    count = start_q.denominator if start_q.denominator > 2 else 4
    end_q = Fraction(int(np.ceil((start_q + length_q) * count)), count)
    following = bisect_left(attacks_q, start_q + Fraction(length_q))
    return min([end_q, *attacks_q[following : following + 1]])
