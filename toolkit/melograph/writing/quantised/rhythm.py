"""The rhythm as a MIDI file counts it, unless the playing ignores that count."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

import numpy as np

from melograph.model.clock import Clock
from melograph.model.performance import Notes
from melograph.model.rhythm import Measure, Meter, Passage, Rhythm, exact, longest
from melograph.model.units import Floats, Ints
from melograph.notation.values import is_binary
from melograph.writing.quantised.bars import Bar, accented_downbeats, bars_of
from melograph.writing.quantised.places import GRACE_Q, NEAR_Q, Place, onset_places, written_ends

EXACT_SHARE = 0.9  # of the attacks, in a file that is quantised
# A tune at 100 a minute, saved at 120, is all exact quintuplets. So the count must also be the
# music's: so many attacks lie on sixteenths or triplets, or so many beats begin with one.
PLAIN_SHARE, STRUCK_SHARE = 0.75, 0.6
SPREAD_Q = 1 / 40  # abc2midi strikes each note of a chord 10 ticks of 480 after the last
SAME_TEMPO = 0.005  # as a share; a file's tempo is in whole microseconds a quarter


def rhythm_on_grid(notes: Notes, clock: Clock, velocity: Ints | None = None) -> Rhythm | None:
    """With the file's own metres, tempi and values. None for a performance."""
    on_q, off_q = clock.quarters(notes.onset_s), clock.quarters(notes.offset_s)
    attack_of, attacks_q = _attacks(on_q, off_q)
    late_q = _lateness(attacks_q, clock.tick_q)
    attacks_q = attacks_q - late_q

    downbeats_q = []
    if velocity is not None:
        rounded_q = np.rint(attacks_q[attack_of] * 24) / 24
        downbeats_q = [*map(exact, accented_downbeats(rounded_q, velocity, clock.signs))]
    bars = bars_of(clock.signs, exact(off_q.max()) + 1, downbeats_q)
    places = onset_places(attacks_q, bars, clock.tick_q)
    if not _is_quantised(places, bars):
        return None

    start_q = [places[attack].at_q for attack in attack_of]
    main = np.flatnonzero([not places[attack].grace for attack in attack_of])
    onset_q, duration_q = np.array(start_q, float), np.zeros(len(notes))
    off_q = _through_graces(off_q - late_q, attacks_q, places)
    sounded_q = np.maximum(off_q - onset_q, clock.tick_q)[main]
    main_q = [start_q[note] for note in main]
    ends_q = written_ends(main_q, sounded_q, clock.tick_q, bool(notes.in_melody.all()))
    duration_q[main] = [end_q - from_q for from_q, end_q in zip(main_q, ends_q, strict=True)]
    bars = _from_upbeat(bars_of(clock.signs, max(ends_q), downbeats_q), start_q[0])
    return _barred(notes, onset_q, duration_q, bars, clock)


def _attacks(on_q: Floats, off_q: Floats) -> tuple[Ints, Floats]:
    """For each note, the number of the chord that it is struck in; and where each chord is."""
    apart_q = np.diff(on_q)
    in_chord = (apart_q < 1e-6) | ((apart_q < SPREAD_Q) & (off_q[:-1] > on_q[1:] + SPREAD_Q))
    opens = np.r_[True, ~in_chord]
    return np.cumsum(opens) - 1, on_q[opens]


def _lateness(attacks_q: Floats, tick_q: float) -> float:
    """abc2midi begins every note one tick late."""
    past_sixteenth_q = (attacks_q + 1e-6) % 0.25
    on_time, late = (np.sum(abs(past_sixteenth_q - by_q) < 1e-5) for by_q in (0, tick_q))
    return tick_q if late > len(attacks_q) / 10 > on_time else 0.0


def _through_graces(off_q: Floats, attacks_q: Floats, places: list[Place]) -> Floats:
    """A note that was let go for a grace note before the beat is written up to that beat."""
    following = np.searchsorted(attacks_q, off_q - NEAR_Q).clip(0, len(places) - 1)
    early_q = np.array([place.at_q for place in places], float) - attacks_q
    is_grace = np.array([place.grace for place in places])
    let_go = is_grace[following] & (abs(attacks_q[following] - off_q) < GRACE_Q)
    return off_q + let_go * early_q[following].clip(0)


def _is_quantised(places: list[Place], bars: list[Bar]) -> bool:
    if np.mean([place.exact for place in places]) < EXACT_SHARE:
        return False
    plain = np.mean([place.at_q.denominator <= 4 for place in places])
    at_q = np.array([place.at_q for place in places], float)
    bar = np.searchsorted([float(bar.start_q) for bar in bars], at_q + 1e-6) - 1
    start_q, beat_q = np.array([(bar.start_q, bar.meter.beat_q) for bar in bars], float)[bar].T
    past_beat_q = (at_q - start_q + 1e-6) % beat_q
    beats = len(np.unique((at_q - past_beat_q).round(3)))  # in which any note begins
    return bool(plain >= PLAIN_SHARE or np.sum(past_beat_q < 1e-5) >= STRUCK_SHARE * beats)


def _from_upbeat(bars: list[Bar], first_q: Fraction) -> list[Bar]:
    """A first bar that opens with silence is an upbeat, from a whole division of the beat."""
    opening, meter = bars[0], bars[0].meter
    if not 0 < first_q < opening.length_q or len(bars) == 1:
        return bars
    step_q = meter.beat_q / (3 if meter.compound else 2) if is_binary(first_q) else meter.beat_q
    start_q = first_q // step_q * step_q
    return [Bar(start_q, opening.length_q - start_q, meter), *bars[1:]]


def _barred(
    notes: Notes, onset_q: Floats, duration_q: Floats, bars: list[Bar], clock: Clock
) -> Rhythm:
    """Places are now counted from the first downbeat, and no longer from the start of the file."""
    upbeat = len(bars) > 1 and bars[0].length_q < bars[0].meter.bar_q
    origin_q, first_number = (float(bars[1].start_q), 0) if upbeat else (0.0, 1)
    lines_q = np.array(
        [*(bar.start_q for bar in bars), bars[-1].start_q + bars[-1].length_q], float
    )
    lines_s = clock.seconds(lines_q)
    measures = [
        Measure(number, float(bar.start_q) - origin_q, float(bar.length_q), bar.meter, float(at_s))
        for number, (bar, at_s) in enumerate(zip(bars, lines_s, strict=False), first_number)
    ]
    passages = _passages(measures, 60 * np.diff(lines_q) / np.diff(lines_s))
    passages[0] = passages[0]._replace(start_s=min(float(notes.onset_s[0]), lines_s[1]))
    beat_q = _beats_q(bars, upbeat)
    beat_q = beat_q[beat_q < (onset_q + duration_q).max() + 1e-6]
    leading = longest(passages, float(lines_s[-1]))
    return Rhythm(
        onset_q - origin_q,
        duration_q,
        np.searchsorted(lines_q, onset_q + 1e-6) - 1 + first_number,
        clock.seconds(beat_q),
        beat_q - origin_q,
        leading.meter,
        leading.tempo_bpm,
        tuple(measures),
        tuple(passages),
    )


def _beats_q(bars: list[Bar], upbeat: bool) -> Floats:
    """With the one that ends the last bar."""
    beats_q = []
    for bar in bars:
        at_q = bar.length_q % bar.meter.beat_q if upbeat and bar is bars[0] else Fraction(0)
        while at_q < bar.length_q:
            beats_q.append(bar.start_q + at_q)
            at_q += bar.meter.beat_q
    return np.array([*beats_q, bars[-1].start_q + bars[-1].length_q], float)


def _passages(measures: list[Measure], quarters_per_minute: Floats) -> list[Passage]:
    """One begins with each metre, and with each tempo that holds for two bars. So a ritardando
    begins none, and nor does a tempo map that follows a performer."""
    holds = np.append(abs(np.diff(np.log(quarters_per_minute))) < SAME_TEMPO, False)
    firsts, present = [0], quarters_per_minute[0]
    for index, (before, bar) in enumerate(pairwise(measures), 1):
        moved = abs(np.log(quarters_per_minute[index] / present)) >= SAME_TEMPO
        if bar.meter != before.meter or (moved and holds[index]):
            firsts.append(index)
            present = quarters_per_minute[index]
    passages = []
    for first, stop in pairwise([*firsts, len(measures)]):
        bar, usual = measures[first], float(np.median(quarters_per_minute[first:stop]))
        meter = bar.meter or Meter(4, 4)
        passages.append(Passage(bar.number, bar.start_s, meter, round(usual / meter.beat_q, 2)))
    return passages
