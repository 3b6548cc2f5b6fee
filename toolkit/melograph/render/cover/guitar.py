"""A nylon-strung guitar strumming the rumba, and palmas."""

from __future__ import annotations

from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np

from melograph.analysis.rumba.plan import STRUMS, Plan
from melograph.model.chord import Chord
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, midi_to_hz
from melograph.render.cover.placing import RATE_HZ
from melograph.render.filters import butterworth, convolved, filtered

OPEN_MIDI = (40, 45, 50, 55, 59, 64)
STRING_GAP_S = {"down": 0.006, "up": 0.005, "muted": 0.002}
MUTED_S, DAMPING_S = 0.02, 0.005  # how fast a string dies under the palm, and under the next stroke
# The air, the top and the back of a classical guitar: Hz, seconds of ringing, and strength.
BODY = (
    (100, 0.05, 1.4),
    (200, 0.035, 2.0),
    (245, 0.03, 0.9),
    (400, 0.02, 1.1),
    (560, 0.015, 0.7),
    (900, 0.008, 0.5),
)
PALMAS = (1.0, 0.0, 0.35, 1.0, 0.0, 0.35, 1.0, 0.35)
_DYING = np.linspace(1, 0, round(4 * DAMPING_S * RATE_HZ)) ** 3
_KNOCK = np.exp(-np.arange(round(8 * MUTED_S * RATE_HZ)) / (0.012 * RATE_HZ))


class Pluck(NamedTuple):
    time_s: float
    end_s: float
    midi: int
    force: float
    muted: bool


@cache
def shape_of(chord: Chord) -> tuple[int | None, ...]:
    """The fret on each string, or None: an open shape, or else the lowest barre."""
    needed = set(chord.tones) - ({(chord.root + 7) % 12} if len(chord.tones) > 3 else set())
    for attempt in count():
        place, strict = attempt % 12, attempt < 12
        frets = [
            next(
                (
                    fret
                    for fret in range(place, place + 4 + (not strict))
                    if (string + fret) % 12 in chord.tones
                ),
                None,
            )
            for string in OPEN_MIDI
        ]
        pitches = [
            None if fret is None else (string + fret) % 12
            for string, fret in zip(OPEN_MIDI, frets, strict=True)
        ]
        if chord.root not in pitches[:3]:
            continue
        bass = pitches.index(chord.root)
        played = [fret for fret in frets[bass:] if fret is not None]
        fingers = sum(fret > min(played) for fret in played) + (min(played) > 0)
        usual = None not in frets[bass:] and (frets[bass] == place if place else fingers <= 3)
        if attempt >= 24 or (
            needed <= set(pitches[bass:]) and fingers <= 4 and (usual or not strict)
        ):
            break
    return (*[None] * bass, *frets[bass:])


def plucks_of(plan: Plan) -> list[Pluck]:
    """Every string of every stroke, a little early or late and loud or soft, the same each time."""
    rng, plucks, ringing = np.random.default_rng(332), list[Pluck](), dict[int, int]()
    for bar, chord in enumerate(plan.chords):
        last, shape = bar == len(plan.chords) - 1, shape_of(chord)
        strings = [string for string, fret in enumerate(shape) if fret is not None]
        for eighth, strum in enumerate(STRUMS[:1] if last else STRUMS):
            stroke, accent = strum.rstrip(">"), strum.endswith(">")
            time_s = (4 * bar + eighth / 2) * plan.beat_s + rng.normal(0, 0.004)
            force = (1.0 if accent else 0.5) * rng.uniform(0.88, 1.1)
            struck = strings[::-1][: 5 if accent else 3] if stroke == "up" else strings
            gap_s = STRING_GAP_S[stroke] * rng.uniform(0.75, 1.25) * (4 if last else 1)
            times_s = np.maximum(time_s + (np.arange(len(struck)) - 1.5) * gap_s, 0).tolist()
            stopped = dict.fromkeys(range(6), times_s[0]) if not eighth or stroke == "muted" else {}
            for string, at_s in (stopped | dict(zip(struck, times_s, strict=True))).items():
                if (earlier := ringing.pop(string, None)) is not None:
                    plucks[earlier] = plucks[earlier]._replace(end_s=at_s)
            for string, at_s in zip(struck, times_s, strict=True):
                ringing[string], midi = len(plucks), OPEN_MIDI[string] + (shape[string] or 0)
                plucks.append(
                    Pluck(
                        at_s,
                        plan.duration_s,
                        midi,
                        force * rng.uniform(0.8, 1.1),
                        stroke == "muted",
                    )
                )
    return plucks


@kernel(fastmath=True)
def string_tone(pull: Floats, period: float, loss: float, dullness: float, length: int) -> Floats:
    """Karplus and Strong's string: a delay, a filter to dull it, and an all-pass to tune it."""
    whole = int(period - dullness - 0.5)
    rest = period - dullness - whole
    tuner, tone, before, tuned = (1 - rest) / (1 + rest), np.zeros(length + whole + 1), 0.0, 0.0
    for sample in range(length):
        dulled = loss * ((1 - dullness) * tone[sample + 1] + dullness * tone[sample])
        tuned, before = tuner * (dulled - tuned) + before, dulled
        tone[sample + whole + 1] = tuned + (pull[sample] if sample < len(pull) else 0.0)
    return tone[whole + 1 :]


def _string(pluck: Pluck, rng: np.random.Generator) -> Floats:
    f0_hz = float(midi_to_hz(pluck.midi + rng.normal(0, 0.015)))
    period, held_s = (
        RATE_HZ / f0_hz,
        min(pluck.end_s - pluck.time_s, 6 * MUTED_S if pluck.muted else 4),
    )
    # The force on the bridge of a string let go near it, with the nail's scrape.
    pull: Floats = (np.arange(round(period)) < period * rng.uniform(0.12, 0.2)) + rng.normal(
        0, 0.22, round(period)
    )
    softness = 0.9 - 0.14 * pluck.force
    pull = filtered([1 - softness], [1, -softness], np.append(pull - pull.mean(), np.zeros(60)))
    ring_s = MUTED_S if pluck.muted else 0.9 * (110 / f0_hz) ** 0.5
    tone = string_tone(
        pull,
        period,
        np.exp(-1 / (f0_hz * ring_s)),
        0.5,
        round((max(held_s, 0) + 4 * DAMPING_S) * RATE_HZ),
    )
    tone[-len(_DYING) :] *= _DYING
    if pluck.muted:  # the nails' chuck, and the hand's thump on the top
        knock = rng.normal(0, 0.5, len(tone)) * _KNOCK[: len(tone)]
        tone = 2 * tone + filtered([0.35], [1, -0.75], knock)
    return tone * pluck.force


def _body(rng: np.random.Generator) -> Floats:
    time_s = np.arange(RATE_HZ // 3) / RATE_HZ
    response = sum(
        2
        * strength
        / (ring_s * RATE_HZ)
        * np.exp(-time_s / ring_s)
        * np.cos(2 * np.pi * hz * time_s)
        for hz, ring_s, strength in BODY
    ) + rng.normal(0, 1, len(time_s)) * (
        0.03 * np.exp(-time_s / 0.006) + 0.005 * np.exp(-time_s / 0.07)
    )
    response[0] += 1
    return filtered(*butterworth(80, None, RATE_HZ), response).astype(np.float32)


def _add(track: Floats, time_s: float, samples: Floats) -> None:
    first = max(round(time_s * RATE_HZ), 0)
    track[first : first + len(samples)] += samples[: max(len(track) - first, 0)]


def guitar(plan: Plan, length: int) -> Floats:
    rng, strings = np.random.default_rng(0), np.zeros(length, dtype=np.float32)
    for pluck in plucks_of(plan):
        _add(strings, pluck.time_s, _string(pluck, rng))
    return convolved(strings, _body(rng))[:length]


def claps_of(plan: Plan) -> list[tuple[float, float]]:
    """The time and force of each."""
    eighths = range(8 * len(plan.chords) - 7)
    return [(one * plan.beat_s / 2, PALMAS[one % 8]) for one in eighths if PALMAS[one % 8]]


def palmas(plan: Plan, length: int) -> Floats:
    """Two pairs of hands, one cupped and one bright."""
    rng, track = np.random.default_rng(1), np.zeros(length, dtype=np.float32)
    time_s = np.arange(RATE_HZ // 8) / RATE_HZ
    for band_hz in ((600, 1400), (1200, 3200)):
        hands = butterworth(*band_hz, RATE_HZ)
        for at_s, force in claps_of(plan):
            burst = rng.normal(size=len(time_s)) * (
                np.exp(-time_s / 0.006) + 0.08 * np.exp(-time_s / 0.03)
            )
            _add(
                track,
                at_s + rng.normal(0, 0.005),
                filtered(*hands, burst) * force * rng.uniform(0.8, 1.1),
            )
    return track
