"""A MIDI file's bars. It holds time signatures and no bar lines, and programs differ on upbeats."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from melograph.model.clock import Signs
from melograph.model.rhythm import Meter
from melograph.model.units import Floats, Ints

ACCENTS_IN_STEP = 0.6  # the share of the loudest notes that must lie whole bars before the next
FEWEST_ACCENTS = 3


class Bar(NamedTuple):
    start_q: Fraction
    length_q: Fraction
    meter: Meter


def bars_of(signs: Signs, end_q: Fraction, downbeats_q: list[Fraction]) -> list[Bar]:
    """Bars are counted anew from each signature and each known downbeat. An upbeat is short."""
    starts_q = sorted({at_q for at_q, _ in signs} | set(downbeats_q))
    meters, bars = dict(signs), list[Bar]()
    meter = signs[0][1]
    far_q = max(end_q, starts_q[-1]) + max(meter.bar_q for _, meter in signs)
    for start_q, stop_q in pairwise([*starts_q, far_q]):
        meter, at_q = meters.get(start_q, meter), start_q
        while at_q < min(stop_q, end_q):
            length_q = min(meter.bar_q, stop_q - at_q)
            bars.append(Bar(at_q, length_q, meter))
            at_q += length_q
    return _without_makeshifts(bars)


def _without_makeshifts(bars: list[Bar]) -> list[Bar]:
    """MuseScore gives a signature of its own to an upbeat, to the last bar that makes up for it,
    and to each part of a bar that a repeat sign divides. Those are no changes of metre."""
    lasting = {bar.meter for bar, after in pairwise(bars) if bar.meter == after.meter}
    if not lasting:
        return bars
    first, second = bars[:2]
    if first.meter not in lasting and second.meter in lasting and first.length_q < second.length_q:
        bars = [first._replace(meter=second.meter), *bars[1:]]
    kept = bars[:2]
    for bar in bars[2:]:
        meter, before = kept[-2].meter, kept[-1]
        makeshifts = meter in lasting and not {before.meter, bar.meter} & (lasting - {meter})
        if makeshifts and before.length_q + bar.length_q == meter.bar_q:
            kept[-1] = Bar(before.start_q, meter.bar_q, meter)
        else:
            kept.append(bar)
    upbeat = kept[0].length_q < kept[0].meter.bar_q
    if upbeat and kept[0].length_q + kept[-1].length_q == kept[-2].meter.bar_q:
        kept[-1] = kept[-1]._replace(meter=kept[-2].meter)
    return kept


def accented_downbeats(onset_q: Floats, velocity: Ints, signs: Signs) -> Floats:
    """abc2midi begins an upbeat where a bar would begin, but plays the first note of the tune and
    of each bar loudest. Returns those that the next confirms; none in any other file."""
    loudest = velocity == velocity.max()
    accents_q = np.unique(onset_q[loudest])
    if onset_q[0] > 0 or not loudest[0] or loudest.all() or len(accents_q) < FEWEST_ACCENTS:
        return onset_q[:0]
    under = np.searchsorted([float(at_q) for at_q, _ in signs], accents_q[:-1], "right") - 1
    bars_apart = np.diff(accents_q) / np.array([float(meter.bar_q) for _, meter in signs])[under]
    in_step = abs(bars_apart - np.rint(bars_apart)) < 1e-6
    return accents_q[:-1][in_step] if in_step[1:].mean() >= ACCENTS_IN_STEP else onset_q[:0]
