"""The type of a tune and its first downbeat, from its pulse, its tempo and its melody's shape."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from melograph.analysis.sets.chroma import contrasts
from melograph.analysis.sets.forms import LETTERS
from melograph.analysis.sets.playing import Kind, Playing
from melograph.analysis.sets.pulse import FEELS
from melograph.analysis.sets.reading import Reading
from melograph.model.rhythm import Meter
from melograph.model.units import Floats
from melograph.writing.pulse.counting import family
from melograph.writing.pulse.evidence import Evidence

KINDS = (
    Kind("reel", Meter(2, 2), 64, 0.155, 0.4),
    Kind("reel", Meter(2, 2), 32, 0.155, 0.1),
    Kind("hornpipe", Meter(4, 4), 64, 0.19, 0.15),
    Kind("hornpipe", Meter(4, 4), 32, 0.19, 0.004),
    Kind("jig", Meter(6, 8), 48, 0.19, 0.28),
    Kind("slide", Meter(12, 8), 48, 0.155, 0.04),
    Kind("slide", Meter(12, 8), 96, 0.155, 0.005),
    Kind("slip jig", Meter(9, 8), 36, 0.185, 0.05),
    Kind("slip jig", Meter(9, 8), 72, 0.185, 0.03),
    Kind("polka", Meter(2, 4), 32, 0.235, 0.05),
    Kind("waltz", Meter(3, 4), 48, 0.24, 0.02),
    Kind("waltz", Meter(3, 4), 96, 0.24, 0.005),
)
SHAPES = Path(__file__).parent / "shapes.npz"  # made by benchmarks/training/part_shapes.py
PULSE_WEIGHT, SWING_WEIGHT, EIGHTH_COST = 2.5, 50.0, 0.1
SWUNG = 0.575  # the long share of a pair, between a reel's and a hornpipe's
WRITTEN = 1.5  # the log odds that a tune is written in its type's usual metre
HEARD = 2.5  # and that it has the bar which the transcriber heard
SHIFT_COST = 35.0  # in log probability, for moving the parts by their whole length


class _Timing(NamedTuple):
    playing: Playing
    swing: float  # the share of a pulse that its first eighth has
    collected: float  # the onsets that the eighths fall on, a second


def lay_out(
    reading: Reading,
    evidence: Evidence,
    written: Meter | None = None,
    *,
    heard: Meter | None = None,
    move: bool = True,
) -> Playing:
    """`written` is a score's metre, which rules out the types that it cannot be; `heard` is
    the transcriber's, which is evidence. With `move`, the parts go to the likeliest downbeat."""
    kinds = [kind for kind in KINDS if written and _can_be(kind, written)] or KINDS
    counts = {(kind.eighths, kind.group): kind for kind in kinds}
    timed = {count: _timed(reading, kind, evidence) for count, kind in counts.items()}
    timings = {
        kind: one._replace(playing=replace(one.playing, kind=kind))
        for kind in kinds
        for one in [timed[kind.eighths, kind.group]]
    }
    best = max(one.collected for one in timings.values())
    timings = {kind: one for kind, one in timings.items() if one.collected > best - 2.5}
    shapes = {kind: shift_scores(one.playing, evidence) for kind, one in timings.items()}

    def odds(kind: Kind) -> float:
        score = PULSE_WEIGHT * timings[kind].collected + np.log(kind.share)
        if written:
            score += WRITTEN * (kind.meter == written)
        else:
            score += _manner(timings[kind]) + HEARD * _same_bar(kind.meter, heard)
        if kind.name == "slide":
            # Thirty-two long and short pairs are more likely a hornpipe's.
            return score + min(_long_short(timings[kind].playing, evidence), 288 / kind.eighths)
        # The melody's shape decides only among parts of one length.
        rivals = [one for one in shapes if one.eighths == kind.eighths and one.name != "slide"]
        likeliest = max(logsumexp(shapes[one]) for one in rivals)
        return score + max(logsumexp(shapes[kind]) - likeliest, -3)

    kind = max(timings, key=odds)
    playing, swing, _ = timings[kind]
    if not move:
        return playing
    shifts = np.arange(-len(shapes[kind]) // 2, len(shapes[kind]) // 2)
    fit = shapes[kind][shifts] - SHIFT_COST * abs(shifts) / len(shifts) - (shifts / 3) ** 2
    fit -= 15 * max(swing - 1 / kind.group, 0) * (shifts % kind.group > 0)
    return _in_eight_bars(playing.shifted(int(shifts[fit.argmax()])))


def _same_bar(meter: Meter, other: Meter | None) -> bool:
    """The transcriber cannot tell a polka's 2/4 from a slow reel's 4/4."""
    return other is not None and (
        meter == other if meter.compound else family(meter) == family(other)
    )


def _manner(timing: _Timing) -> float:
    """The log odds of this tempo and this swing for the type."""
    kind = timing.playing.kind
    faster = np.log(kind.usual_eighth_s / timing.playing.eighth_s)
    # Any tune may be played slowly for learners, but none much faster than usual.
    score = -0.5 * (faster / 0.14) ** 2 if faster > 0 else -np.log1p((faster / 0.2) ** 2)
    swung = SWING_WEIGHT * max(timing.swing - SWUNG + 0.04 * (kind.eighths == 32), -0.05)
    if kind.name == "hornpipe":
        return score + min(swung, 0)
    return score - max(swung, 0) * (kind.name in ("reel", "polka"))


def _long_short(playing: Playing, evidence: Evidence) -> float:
    """The log odds of a slide, which holds the first note of most beats."""
    tones = contrasts(playing.chroma(evidence), 129)
    held = np.sum(tones * np.roll(tones, 1, axis=0), axis=1)
    means = np.sort([held[place::3].mean() for place in range(3)])
    return float(np.clip(20 * (means[2] - means[:2].mean() - 0.24), -4, 6))


def _can_be(kind: Kind, written: Meter) -> bool:
    threes = written.beats % 3 == 0
    return kind.meter.compound == written.compound and (kind.meter.beats == 3) == threes


def _timed(reading: Reading, kind: Kind, evidence: Evidence) -> _Timing:
    """The reading counted in this kind's eighths."""
    feels = np.c_[np.zeros(len(FEELS[kind.group])), FEELS[kind.group]]
    pulses = kind.eighths // kind.group
    leads = np.arange(-9, 9) / 18
    shares = np.arange(pulses)[:, None, None, None] + leads[:, None, None] + feels
    heard = evidence.onset_at(reading.times_s(shares / pulses)).mean(axis=(0, 1))
    heard = heard.sum(axis=2) + 0.2 * heard[..., 0] - EIGHTH_COST * kind.group
    lead, feel = np.unravel_index(heard.argmax(), heard.shape)
    edges_s = []
    for number, places in enumerate(reading.passes):
        count = int(np.ceil(len(places) / reading.eighths * kind.eighths))
        share = np.arange(count) // kind.group + leads[lead] + np.resize(feels[feel], count)
        edges_s.append(reading.time_s(number, share / pulses))
    firsts = np.cumsum([0, *map(len, edges_s[:-1])])
    flat_s = np.concatenate(edges_s)
    flat_s = np.append(flat_s, flat_s[-1] + flat_s[-kind.group] - flat_s[-kind.group - 1])
    weights = np.exp((heard.max(axis=0) - heard.max()) / 0.05)
    return _Timing(
        Playing(
            kind, reading.letters, np.minimum.accumulate(flat_s[::-1])[::-1], firsts, reading.sure
        ),
        float(weights @ feels[:, 1] / weights.sum()),
        float(heard.max() * len(flat_s) / kind.group / (flat_s[-1] - flat_s[0])),
    )


def shape_of(playing: Playing, evidence: Evidence, length: int) -> Floats:
    """For each place in a part: how much it repeats what came an eighth, a pulse, one, two, four
    or eight bars before, and how usual its pitch is in the tune."""
    chroma = playing.chroma(evidence)
    tones, place = contrasts(chroma, 129), np.zeros(len(playing), dtype=int)
    for eighths in playing.passes():
        place[eighths] = np.where(
            eighths - eighths[0] < playing.kind.eighths, eighths - eighths[0], -1
        )
    columns, sounding = [], chroma.any(axis=1)
    for lag in (1, playing.kind.group, length // 8, length // 4, length // 2, length, 0):
        if lag:
            values = np.sum(tones * np.roll(tones, lag, axis=0), axis=1)
        else:
            values = chroma @ chroma.mean(axis=0) / (np.linalg.norm(chroma, axis=1) + 1e-9)
        used = sounding & np.roll(sounding, lag) & (place >= 0) & (np.arange(len(place)) >= lag)
        values = (values - values[used].mean()) / (values[used].std() + 1e-6) if used.any() else 0
        totals = np.bincount(place[used] % length, (values * used)[used], length)
        columns.append(totals / (np.bincount(place[used] % length, minlength=length) + 0.5))
    return np.transpose(columns)


def shape_name(kind: Kind) -> tuple[str, int]:
    """A part of sixteen bars has the shape of two of eight."""
    length = 48 if kind.eighths == 96 else kind.eighths
    return f"{kind.name} {length}".replace("hornpipe 32", "reel 32"), length


@cache
def _weights(name: str) -> Floats:
    with np.load(SHAPES, allow_pickle=False) as saved:
        return saved[name]


def shift_scores(playing: Playing, evidence: Evidence) -> Floats:
    """The log odds that a part of this kind starts 0, 1, 2... eighths later, in a circle."""
    name, length = shape_name(playing.kind)
    weights, shape = _weights(name), shape_of(playing, evidence, length)
    return np.array([np.sum(weights * np.roll(shape, -shift, 0)) for shift in range(length)])


def _in_eight_bars(playing: Playing) -> Playing:
    """A reel's or a hornpipe's part is eight bars, even where its halves are the same."""
    kind, letters = playing.kind, playing.letters
    if kind.eighths != 32 or kind.name == "polka":
        return playing
    if len(letters) < 4 or (letters[0] != letters[1] and letters[1] == letters[2]):
        return playing  # it starts halfway through
    halves = [letters[number : number + 2] for number in range(0, len(letters), 2)]
    known = list(dict.fromkeys(pair for pair in halves if len(pair) == 2))
    if not 1 < len(known) <= 6:
        return playing
    numbers = [
        next((n for n, one in enumerate(known) if one.startswith(pair)), 0) for pair in halves
    ]
    return replace(
        playing,
        kind=next(one for one in KINDS if one.name == kind.name),
        letters="".join(LETTERS[number] for number in numbers),
        firsts=playing.firsts[::2],
        confidence=playing.confidence[::2],
    )
