"""Bar lines on a grid: its metre, where that changes, and where a beat is added or dropped."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np

from melograph.model.rhythm import Meter
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints
from melograph.writing.pulse.counting import Count, family
from melograph.writing.pulse.cues import Material, cues_of
from melograph.writing.pulse.judge import METERS, PLACES, SLOTS, judge
from melograph.writing.pulse.uneven import uneven_meter

BLOCK, CONTEXT = 64, 20  # pulses
# In log probability: to lose count in a held note, to lose it amid notes, and to change metre.
BREATH_COST, SLIP_COST, CHANGE_COST = 7.0, 16.0, 45.0
OTHER_HALF = 0.75  # how much the middle of a bar of four speaks for its start
FAMILIES = tuple(dict.fromkeys(map(family, METERS)))
SLOW_QUARTER_S = 0.88  # eighths that are slower than this are felt as quarters
QUICK_QUARTER_S = 0.3, 0.45  # a quicker 4/4 is felt in two; the second is for running eighths


@dataclass(frozen=True)
class Barred:
    """A stretch in one metre."""

    count: Count
    grid_s: Floats  # one more than its pulses
    place: Ints  # each pulse's place in its bar
    slots: Floats  # for each pulse, the log odds of a written note on each twelfth


def find_bars(material: Material, grid_s: Floats, given: Count | None) -> list[Barred]:
    chance, slots, uneven = _read(material, grid_s)
    given = given or (Count.of(uneven) if uneven else None)
    struck = np.interp(material.onset_s, grid_s, np.arange(len(grid_s))) + 0.2
    notes = np.bincount(struck.astype(int), minlength=len(grid_s))[: len(slots)]
    held = (notes == 0) & material.alone
    if given and given.meter:
        place = _best_places(_given_places(given, chance, slots), [given.pulses], held)
        return [_evened(Barred(given, grid_s, place, slots), held)]
    families = [one for one in FAMILIES if not given or one.beat_q >= 1]
    states = [(one, beat) for one in families for beat in range(one.beats)]
    votes = np.concatenate([chance @ _votes(one) for one in families], axis=1)
    path = _best_places(votes, [one.beats for one in families], held)
    stretches, first = [], 0
    for kind, run in groupby(path, lambda state: states[state][0]):
        place = np.array([states[state][1] for state in run])
        own = slice(first, first := first + len(place))
        edges_s = grid_s[own.start : own.stop + 1]
        meter = _as_written(kind, chance[own].sum(axis=0), slots[own], edges_s)
        count = Count.of(meter)
        if given and given.pulse_q < 1:  # the tempo given is so slow that a beat is several pulses
            count = Count(meter, meter.beat_q * given.pulse_q)
            place = (place[0] + np.arange(len(place))) % count.pulses
        barred = Barred(count, edges_s, place % count.pulses, slots[own])
        barred = _evened(barred, held[own])
        stretches.append(barred if given else _in_quarters(barred))
    return stretches


def _read(material: Material, grid_s: Floats) -> tuple[Floats, Floats, Meter | None]:
    """For a grid of any length: the network's places and slots, and any uneven metre."""
    places, slots, uneven = [], [], defaultdict[Meter, float](float)
    whole = len(grid_s) <= BLOCK + 2 * CONTEXT
    for first, stop in blocks(len(grid_s) - 1, len(grid_s) if whole else BLOCK):
        low = max(first - CONTEXT, 0)
        part_s = grid_s[low : stop + CONTEXT + 1]
        cues = cues_of(material, part_s[0] - 0.2, part_s[-1] + 0.2)
        verdict, (meter, chance) = judge(cues, part_s), uneven_meter(cues, part_s)
        uneven[meter] += chance * (stop - first) / (len(grid_s) - 1)
        places.append(np.exp(verdict.place[first - low : stop - low]))
        slots.append(verdict.slots[first - low : stop - low])
    return (
        np.concatenate(places),
        np.concatenate(slots),
        next((one for one in uneven if uneven[one] > 0.6), None),
    )


@cache
def _votes(kind: Meter) -> Floats:
    """What each of the network's places says for each beat of a family's bar."""
    votes = np.zeros((len(PLACES), kind.beats))
    for row, (meter, beat) in enumerate(PLACES):
        if family(meter) == kind:
            votes[row, beat :: meter.beats] = 1 if meter.beats > 1 else 0.6
            votes[row, beat - 2] += OTHER_HALF * (meter.beats == 4)
    return votes


def _given_places(count: Count, chance: Floats, slots: Floats) -> Floats:
    """A metre that the network does not know is placed by its downbeats and its groups."""
    assert count.meter
    kind, pulses = family(count.meter), count.pulses
    known = kind in FAMILIES and count.pulse_q == Count.of(kind).pulse_q
    downbeat = chance[:, [beat == 0 for _, beat in PLACES]].sum(axis=1, keepdims=True)
    votes = np.where(np.arange(pulses) == 0, downbeat, (1 - downbeat) / max(pulses - 1, 1))
    if known and kind.beats % pulses == 0:
        votes = 0.03 * votes + (chance @ _votes(kind))[:, :pulses]
    if count.meter.groups:
        step = pulses // count.meter.count
        opens = np.isin(np.arange(pulses), step * np.cumsum((0, *count.meter.groups)))
        struck = 1 / (1 + np.exp(-slots[:, :1]))
        votes = votes * np.where(opens, 0.15 + struck, 1.15 - 0.5 * struck)
    return votes


def _best_places(votes: Floats, sizes: list[int], held: Bools) -> Ints:
    """The likeliest path through the places of some metres, whose columns stand side by side."""
    kind = np.repeat(np.arange(len(sizes)), sizes)
    beat = np.concatenate([np.arange(size) for size in sizes])
    same = kind[:, None] == kind
    onward = same & ((beat[:, None] + 1) % np.array(sizes)[kind][:, None] == beat)
    costs = [
        np.where(onward, 0, np.where(same, slip, CHANGE_COST + 2 * (beat > 0)))
        for slip in (SLIP_COST, BREATH_COST)
    ]
    scores = np.log(votes + 0.004)
    total, links = scores[0], np.zeros(scores.shape, dtype=np.int16)
    for pulse in range(1, len(scores)):
        options = total[:, None] - costs[int(held[pulse - 1])]
        links[pulse], total = options.argmax(axis=0), options.max(axis=0) + scores[pulse]
    path = np.full(len(scores), total.argmax())
    for pulse in range(len(scores) - 1, 0, -1):
        path[pulse - 1] = links[pulse, path[pulse]]
    return path


def _as_written(kind: Meter, chance: Floats, slots: Floats, grid_s: Floats) -> Meter:
    """The member of a family that a musician would write."""
    mass = {meter: 0.0 for meter in METERS if family(meter) == kind}
    for (meter, _), share in zip(PLACES, chance, strict=True):
        if meter in mass:
            mass[meter] += share * (0.6 if meter.beats < 2 or meter == Meter(2, 4) else 1)
    meter = max(mass, key=mass.__getitem__)
    running = np.mean(slots[:, SLOTS // 2] > 0) > 0.6 and np.mean(slots[:, SLOTS // 4] > 0) < 0.1
    quick = np.median(np.diff(grid_s)) < QUICK_QUARTER_S[bool(running)]
    return Meter(2, 2) if meter == Meter(4, 4) and quick else meter


def _in_quarters(barred: Barred) -> Barred:
    """Folk books are mostly in eighths, so the network would count even a hymn in them."""
    meter, grid_s, slots = barred.count.meter, barred.grid_s, barred.slots
    slow = np.median(np.diff(grid_s)) > SLOW_QUARTER_S and np.mean(slots[:, SLOTS // 2] > 0) > 0.4
    if not slow or meter not in (Meter(2, 4), Meter(4, 4)) or np.mean(slots[:, 3] > 0) > 0.3:
        return barred
    halves = np.full((2 * len(slots), SLOTS), -9.0)
    halves[:, ::2] = slots.reshape(-1, SLOTS // 2)
    return Barred(
        Count.of(Meter(4, 4)),
        np.interp(np.arange(2 * len(slots) + 1) / 2, np.arange(len(grid_s)), grid_s),
        (2 * barred.place[:, None] + (0, 1)).ravel() % 4,
        halves,
    )


def _evened(barred: Barred, held: Bools) -> Barred:
    """A note that was held too long, or cut short, gets the beats that keep the bars regular."""
    size, rows = barred.count.pulses, [(barred.grid_s[0], int(barred.place[0]), 0)]
    for pulse in range(1, len(barred.place)):
        time_s, place = barred.grid_s[pulse], int(barred.place[pulse])
        missing, empty = (place - rows[-1][1] - 1) % size, 0
        while empty < min(pulse - 1, size) and held[pulse - 1 - empty]:
            empty += 1
        if missing and empty:
            spare = size - missing
            change = -spare if spare <= min(empty, missing + 1) else missing
            if change <= max(empty, 1):
                from_s, beat, _ = rows[-empty - 1]
                times_s = np.linspace(from_s, time_s, empty + change + 2)[1:-1]
                rows[-empty:] = [
                    (at_s, (beat + step) % size, pulse - 1) for step, at_s in enumerate(times_s, 1)
                ]
        rows.append((time_s, place, pulse))
    times_s, places, sources = map(np.array, zip(*rows, strict=True))
    return Barred(barred.count, np.r_[times_s, barred.grid_s[-1]], places, barred.slots[sources])
