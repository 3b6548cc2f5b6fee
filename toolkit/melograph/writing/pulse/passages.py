"""Notes written down one stretch at a time, on its grid or freely, and the stretches joined."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from melograph.model.performance import Notes
from melograph.model.rhythm import Measure, Meter, Passage, Rhythm, longest
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.barring import Barred
from melograph.writing.pulse.counted import chords_of, mean_quarter_s
from melograph.writing.pulse.counting import Count
from melograph.writing.pulse.free_rhythm import free_rhythm
from melograph.writing.pulse.note_values import written_durations
from melograph.writing.pulse.placing import TICKS, UNPLACED, divisions, place_notes
from melograph.writing.pulse.returns import TURNS

TOGETHER_S = 0.07  # a lower note this near a note of the melody is struck with it
JOINED_S = 0.1  # a note that follows this closely may go on with the one before
ROLL_S = 0.4  # the slowest stroke of a roll
SILENT_BARS = 2  # an accompaniment that plays so long before the melody, or after, gets rests
SAME_TEMPO = 0.12  # as a share


@dataclass(frozen=True)
class Stretch:
    """Places are in quarters from its own start."""

    onset_q: Floats
    duration_q: Floats
    twins: Ints
    measures: list[Measure]
    passage: Passage
    beat_s: Floats
    beat_q: Floats


def _hosts(line: Notes, starts: Ints) -> tuple[Ints, Floats]:
    """From each start to the next: the note whose pitch is written, and when it ends."""
    hosts, ends_s, length_s = starts.copy(), line.offset_s[starts], line.duration_s
    stops = np.append(starts[1:], len(line))
    for number in np.flatnonzero(stops - starts > 1):
        first, stop = starts[number], stops[number]
        gaps_s = line.onset_s[first + 1 : stop] - line.offset_s[first : stop - 1]
        stop = first + 1 + int(np.argmax(np.append(gaps_s > JOINED_S, True)))
        alike = abs(line.midi[first:stop, None] - line.midi[first:stop]) < 0.7
        hosts[number] += np.argmax((alike + 0.1 * np.eye(len(alike))) @ length_s[first:stop])
        ends_s[number] = line.offset_s[stop - 1]
    return hosts, ends_s


def _without_rolls(line: Notes, starts: Ints) -> Ints:
    """A note that is struck again by a flick above and then one below is one rolled note."""
    hosts, kept, number = _hosts(line, starts)[0], np.ones(len(starts), bool), 0
    while number + 2 < len(starts):
        first, _, last = own = hosts[number : number + 3]
        away = line.midi[first : last + 1] - line.midi[first]
        ways = [way for way, _ in groupby(np.sign(away[abs(away) > 0.7]))]
        gaps_s = line.onset_s[first + 1 : last + 1] - line.offset_s[first:last]
        rolled = ways == [1, -1] and np.ptp(line.midi[own]) < 0.7 and gaps_s.max() < JOINED_S
        if rolled and np.diff(line.onset_s[own]).max() < ROLL_S:
            kept[number + 1 : number + 3], number = False, number + 2
        number += 1
    return starts[kept]


def _with_graces(
    count: int, main: Ints, onset_q: Floats, duration_q: Floats
) -> tuple[Floats, Floats]:
    """For all notes. One that has no value stands at the place of the next that has."""
    lengths_q = np.zeros(count)
    lengths_q[main] = duration_q
    places_q = np.append(onset_q, onset_q[-1:] + duration_q[-1:])
    return places_q[np.searchsorted(main, np.arange(count))], lengths_q


def written_free(notes: Notes, start_odds: Floats) -> Stretch:
    main: Ints = np.arange(len(notes))
    written = notes
    if notes.in_melody.all():
        apart = np.r_[True, notes.onset_s[1:] - notes.offset_s[:-1] > JOINED_S]
        starts = np.flatnonzero((start_odds > 0) | apart)
        main, ends_s = _hosts(notes, starts)
        written = Notes._of(np.c_[notes.onset_s[starts], ends_s, notes.midi[main]])
    free = free_rhythm(written, chords_of(written))
    firsts = np.flatnonzero(np.diff(free.bar, prepend=-1))
    lines_q = np.r_[free.onset_q[firsts], (free.onset_q + free.duration_q).max()].tolist()
    measures = [
        Measure(0, start_q, stop_q - start_q, None, float(written.onset_s[first]))
        for first, (start_q, stop_q) in zip(firsts, pairwise(lines_q), strict=True)
    ]
    return Stretch(
        *_with_graces(len(notes), main, free.onset_q, free.duration_q),
        np.full((len(notes), TURNS), -1),
        measures,
        Passage(0, float(notes.onset_s[0]), None, None),
        np.zeros(0),
        np.zeros(0),
    )


def written_on(barred: Barred, notes: Notes, start_odds: Floats, alone: bool) -> Stretch:
    count, line, top = barred.count, notes.melody, np.flatnonzero(notes.in_melody)
    assert count.meter
    pulse_q, twins = float(count.pulse_q), np.full((len(notes), TURNS), -1)
    ticks: Ints = np.full(len(notes), UNPLACED)
    grid_s, swung = barred.grid_s, False
    starts_s, ends_s = notes.onset_s.copy(), notes.offset_s.copy()
    if len(line):
        placed = place_notes(barred, line.onset_s, line.midi, start_odds[top])
        swung, starts = placed.swung, _without_rolls(line, np.flatnonzero(placed.ticks >= 0))
        hosts, host_ends_s = _hosts(line, starts)
        ticks[top[hosts]], ends_s[top[hosts]] = placed.ticks[starts], host_ends_s
        starts_s[top[hosts]] = line.onset_s[starts]
        twins[top] = np.where(placed.twins < 0, -1, top[placed.twins])
    if len(line) < len(notes):
        ticks = _with_lower_notes(notes, ticks, grid_s, count)
    main = np.flatnonzero(ticks >= 0)
    onset_q = ticks[main] / TICKS * pulse_q
    duration_q: Floats = np.zeros(0)
    pulses = _pulses_written(barred, ticks[main], ends_s[main], alone)
    lines = _bar_lines(barred.place, pulses, count.pulses)
    if len(main):
        written = Notes(starts_s[main], ends_s[main], notes.midi[main], notes.in_melody[main])
        ends_q = np.interp(written.offset_s, grid_s, np.arange(len(grid_s)) * pulse_q)
        shift_q = float((count.pulses - lines[1]) % count.pulses) * pulse_q
        graces = np.zeros(len(main), bool)
        duration_q = written_durations(
            written, onset_q + shift_q, ends_q + shift_q, graces, count.meter
        )
        duration_q = np.minimum(duration_q, lines[-1] * pulse_q - onset_q)
    measures = [
        _measure(count, first, stop, grid_s, upbeat=first == lines[0])
        for first, stop in pairwise(lines)
    ]
    if len(main) and measures[0].length_q < count.meter.bar_q:
        measures[0] = _upbeat(measures[0], count, float(onset_q[0]))
    each = int(count.meter.beat_q / count.pulse_q)
    beats = np.concatenate(
        [np.arange(stop - each, first - 1, -each)[::-1] for first, stop in pairwise(lines)]
    )
    beats = beats[(beats * pulse_q >= measures[0].start_q) & (beats <= pulses.stop)]
    beats = beats[beats < len(grid_s)]
    quarter_s = mean_quarter_s(np.arange(len(grid_s)) * pulse_q, grid_s)
    if alone and len(np.unique(onset_q)) == len(main) > 8:
        quarter_s = mean_quarter_s(onset_q, starts_s[main])
    tempo_bpm = 60 / (quarter_s * float(count.meter.beat_q))
    start_s = min([float(grid_s[pulses.start]), *notes.onset_s[:1]])
    return Stretch(
        *_with_graces(len(notes), main, onset_q, duration_q),
        twins,
        measures,
        Passage(0, start_s, count.meter, tempo_bpm, swung),
        grid_s[beats],
        beats * pulse_q,
    )


def _with_lower_notes(notes: Notes, ticks: Ints, grid_s: Floats, count: Count) -> Ints:
    """The notes under the melody are struck with it, or on the nearest plain division."""
    heard = np.interp(notes.onset_s, grid_s, np.arange(len(grid_s)) * TICKS)
    led = np.flatnonzero(ticks >= 0)
    allowed = divisions(count, float(np.median(np.diff(grid_s))))
    ticks = ticks.copy()
    for note in np.flatnonzero(~notes.in_melody):
        at = np.searchsorted(led, note)
        near = led[max(at - 4, 0) : at + 4]
        away_s = abs(notes.onset_s[near] - notes.onset_s[note])
        pulse = int(heard[note] // TICKS)
        thirds = count.in_threes or np.any((ticks[near] // TICKS == pulse) & (ticks[near] % 3 > 0))
        own = pulse * TICKS + np.r_[allowed[allowed % (8 if thirds else 6) == 0], TICKS]
        together = away_s.min(initial=1) < TOGETHER_S
        ticks[note] = (
            ticks[near[away_s.argmin()]] if together else own[abs(own - heard[note]).argmin()]
        )
    placed = ticks >= 0
    ticks[placed] = np.maximum.accumulate(ticks[placed])
    return ticks


def _pulses_written(barred: Barred, ticks: Ints, ends_s: Floats, alone: bool) -> range:
    """From the first note to the end of the last, unless an accompaniment goes well beyond."""
    every, spare = len(barred.place), SILENT_BARS * barred.count.pulses
    if not len(ticks):
        return range(every)
    first, last = int(ticks[0] // TICKS), int(ticks[-1] // TICKS)
    heard = np.interp(ends_s.max(), barred.grid_s, np.arange(every + 1))
    stop = max(last + 1, int(np.ceil(heard - 0.45)))
    return range(
        first if alone or first < spare else 0, stop if alone or every - stop < spare else every
    )


def _bar_lines(place: Ints, pulses: range, size: int) -> list[int]:
    """The pulses that begin a bar, and the one after the last bar, which is filled up."""
    place = np.r_[place, (place[-1] + 1 + np.arange(2 * size + 1)) % size]
    lines = [pulses.start]
    for pulse in range(pulses.start + 1, len(place)):
        length = pulse - lines[-1]
        if (place[pulse] == 0 and (place[pulse - 1] or size == 1)) or length == 2 * size:
            lines.append(pulse)
            if pulse >= pulses.stop:
                break
    return lines


def _measure(count: Count, first: int, stop: int, grid_s: Floats, upbeat: bool) -> Measure:
    """A bar with a beat too many or too few has its own time signature."""
    meter, length_q = count.meter, (stop - first) * count.pulse_q
    assert meter
    if length_q > meter.bar_q or (length_q < meter.bar_q and not upbeat):
        unit = max(4 * count.pulse_q.denominator, 8 if meter.compound else 4)
        meter = Meter(int(length_q * unit / 4), unit)
    start_s = float(grid_s[min(first, len(grid_s) - 1)])
    return Measure(0, float(first * count.pulse_q), float(length_q), meter, start_s)


def _upbeat(measure: Measure, count: Count, first_q: float) -> Measure:
    """It starts on the whole division of the pulse at which its first note does."""
    step_q = count.pulse_q / (3 if count.in_threes else 2)
    place = Fraction(first_q - measure.start_q).limit_denominator(96)
    if place >= count.pulse_q or place.denominator % 3 == 0:
        return measure
    late_q = float(place // step_q * step_q)
    return measure._replace(start_q=measure.start_q + late_q, length_q=measure.length_q - late_q)


def joined(stretches: list[Stretch], given_bpm: float | None) -> Rhythm:
    if not stretches:
        return Rhythm._empty()
    opening = stretches[0].measures[0]
    upbeat = opening.meter is not None and opening.length_q < opening.meter.bar_q
    reached_q, moved = -opening.length_q * upbeat, []
    measures, passages = list[Measure](), list[Passage]()
    for stretch in stretches:
        shift_q, number = reached_q - stretch.measures[0].start_q, len(measures) + (not upbeat)
        measures += [
            one._replace(number=number + count, start_q=one.start_q + shift_q)
            for count, one in enumerate(stretch.measures)
        ]
        passage = stretch.passage._replace(bar=number)
        passage = passage._replace(tempo_bpm=given_bpm) if given_bpm else passage
        passages += [passage] * (not passages or not _goes_on(passages[-1], passage))
        reached_q = measures[-1].start_q + measures[-1].length_q
        onset_q, beat_q = stretch.onset_q + shift_q, stretch.beat_q + shift_q
        moved.append(replace(stretch, onset_q=onset_q, beat_q=beat_q))
    onset_q, duration_q, beat_s, beat_q = (
        np.concatenate([getattr(one, name) for one in moved])
        for name in ("onset_q", "duration_q", "beat_s", "beat_q")
    )
    rising = beat_s < np.append(np.minimum.accumulate(beat_s[::-1])[::-1][1:], np.inf) - 0.1
    bar = np.searchsorted([one.start_q for one in measures], onset_q + 1e-6) - 1
    main = longest(passages, max([measures[-1].start_s, *beat_s[-1:]]))
    return Rhythm(
        onset_q,
        duration_q,
        bar.clip(0) + measures[0].number,
        beat_s[rising],
        beat_q[rising],
        main.meter,
        main.tempo_bpm,
        tuple(measures),
        tuple(passages),
    )


def _goes_on(before: Passage, after: Passage) -> bool:
    slower = (before.tempo_bpm or 1) / (after.tempo_bpm or 1)
    return before.meter == after.meter and abs(np.log(slower)) < SAME_TEMPO
