"""Rival grids for each window of a recording, with the chance that each is the beat."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from melograph.model.machine.cores import on_all_cores
from melograph.model.units import Floats
from melograph.writing.pulse.counting import Count, kindred_places
from melograph.writing.pulse.cues import SOUNDING, Cues, Material, cues_of
from melograph.writing.pulse.judge import BEAT, FREE, OFFBEAT, OTHER_LEVEL, judge
from melograph.writing.pulse.strokes import shares_met, strokes_between
from melograph.writing.pulse.tracking import propose, shifted, stroke_grids
from melograph.writing.pulse.uneven import uneven_chance

TICK_S = 1.0  # grids are compared on this clock
WINDOW, OVERLAP = 24, 3  # ticks that are tracked at once, and heard beyond them
CLOSE = 6  # the same, where the tempo changes
NEAR_MISS = 0.25  # what a grid counts for that has the pulse, but at another level or phase
MUSIC_S = 2.5  # a longer silence says nothing of the beat, and lets anything follow


@dataclass(frozen=True)
class Rival:
    grid_s: Floats
    span_s: float  # of its usual pulse
    kinds: Floats  # the network's verdict on it, on the whole
    scores: Floats  # for each tick of its window
    free: Floats  # and the chance that the music is free there


@dataclass(frozen=True)
class Window:
    ticks_s: Floats
    rivals: list[Rival]
    heard: Floats  # for each tick, whether there is music
    drummed: Floats  # and the chance that a drum keeps a beat


def weigh_grids(material: Material, count: Count | None) -> list[Window]:
    start_s, end_s = material.span_s
    ticks_s = start_s + TICK_S * (np.arange(max(round((end_s - start_s) / TICK_S), 1)) + 0.5)
    parts = np.array_split(ticks_s, max(round(len(ticks_s) / WINDOW), 1))
    windows = on_all_cores(lambda part: _weigh(material, part, count), parts)
    _with_neighbours(material, windows, count)
    return windows


def weigh_closely(
    material: Material, windows: list[Window], changes_s: Floats, count: Count | None
) -> list[Window]:
    """Again in short windows around these times, since the network judges a window's last few
    seconds by the tune that fills the rest."""

    def parted(window: Window) -> list[Window]:
        if abs(window.ticks_s[:, None] - changes_s).min() > CLOSE * TICK_S:
            return [window]
        parts = np.array_split(window.ticks_s, max(round(len(window.ticks_s) / CLOSE), 1))
        return [_weigh(material, ticks_s, count) for ticks_s in parts]

    windows = [part for parts in on_all_cores(parted, windows) for part in parts]
    _with_neighbours(material, windows, count)
    return windows


def _cues_around(material: Material, ticks_s: Floats) -> Cues:
    start_s, end_s = material.span_s
    return cues_of(
        material,
        max(ticks_s[0] - (OVERLAP + 0.5) * TICK_S, start_s - 0.2),
        min(ticks_s[-1] + (OVERLAP + 0.5) * TICK_S, end_s + 0.3),
    )


def _weigh(material: Material, ticks_s: Floats, count: Count | None) -> Window:
    cues = _cues_around(material, ticks_s)
    heard: Floats = np.ones(len(ticks_s))
    if material.alone:
        around = [cues.sums_between(at_s + MUSIC_S * np.array([-0.5, 0.5])) for at_s in ticks_s]
        heard = 1.0 * (np.concatenate(around)[:, SOUNDING] > 0)
        if not heard.any():
            return Window(ticks_s, [], heard, 0 * heard)
    grids = propose(cues, count.pulse_s if count else None)
    strokes_s = ticks_s[:0]
    if material.sound and not material.alone:
        strokes_s = strokes_between(material.sound, cues.start_s, cues.end_s)
    if drum := len(strokes_s) > 0.6 * (cues.end_s - cues.start_s):
        grids += stroke_grids(cues, strokes_s, count.pulse_s if count else None)
    judged = partial(_judged, cues, ticks_s=ticks_s, count=count)
    rivals = on_all_cores(judged, grids)
    # Running notes fit a grid as well off the beat as on it.
    moved = [
        shifted(rival.grid_s, share)
        for rival in sorted(rivals, key=lambda one: -one.kinds[OFFBEAT])[:2]
        if rival.kinds[OFFBEAT] > 0.08
        for share in (1 / 2, 1 / 3, 2 / 3, 1 / 4, 3 / 4)
    ]
    rivals += on_all_cores(judged, moved)
    window = Window(ticks_s, rivals if count else _with_uneven(cues, rivals), heard, 0 * heard)
    return _with_drum(window, strokes_s) if drum else window


def _with_drum(window: Window, strokes_s: Floats) -> Window:
    """A grid that is the strokes and nothing else is a beat, and one that misses them is not."""
    met = np.array([shares_met(one.grid_s, strokes_s, window.ticks_s) for one in window.rivals])
    exact = ((met.min(axis=1) - 0.65) / 0.2).clip(0, 1)
    drummed = exact.max(axis=0)
    missed = drummed * ((0.9 - met.max(axis=1)) / 0.3).clip(0, 1)
    rivals = [
        replace(one, scores=np.log(np.maximum(np.exp(one.scores) * (1 - 0.9 * off), 0.5 * on)))
        for one, on, off in zip(window.rivals, exact, missed, strict=True)
    ]
    return replace(window, rivals=rivals, drummed=drummed)


def _with_uneven(cues: Cues, rivals: list[Rival]) -> list[Rival]:
    chances = [uneven_chance(cues, one.grid_s) for one in rivals]
    best, rest = int(np.argmax(chances)), np.log1p(-0.9 * max(chances))
    return [
        replace(one, scores=np.logaddexp(one.scores + rest, np.log(chances[best] + 1e-9)))
        if number == best
        else replace(one, scores=one.scores + rest)
        for number, one in enumerate(rivals)
    ]


def _with_neighbours(material: Material, windows: list[Window], count: Count | None) -> None:
    """A tempo that fills only one end of a window is not proposed there, but next door it is."""
    meetings = [(before, after, slice(-4, None)) for before, after in pairwise(windows)]
    meetings += [(after, before, slice(4)) for before, after in pairwise(windows)]
    for neighbour, window, end in meetings:
        if neighbour.rivals and window.rivals:
            best = max(neighbour.rivals, key=lambda one: one.scores[end].mean())
            new = min(abs(one.span_s / best.span_s - 1) for one in window.rivals) > 0.03
            if new and best.scores[end].mean() > np.log(0.5):
                cues = _cues_around(material, window.ticks_s)
                grids = propose(cues, best.span_s)
                judged = partial(_judged, cues, ticks_s=window.ticks_s, count=count)
                window.rivals.extend(on_all_cores(judged, grids))


def _judged(cues: Cues, grid_s: Floats, ticks_s: Floats, count: Count | None) -> Rival:
    verdict = judge(cues, grid_s)
    kinds, middles_s = np.exp(verdict.grid), (grid_s[1:] + grid_s[:-1]) / 2
    near = kinds[:, OFFBEAT] + kinds[:, OTHER_LEVEL]
    chance = kinds[:, BEAT] + NEAR_MISS * near
    if count and count.meter:
        chance = _suits(count, kinds[:, BEAT], near, np.exp(verdict.place), np.diff(grid_s))
    return Rival(
        grid_s,
        float(np.median(np.diff(grid_s))),
        kinds.mean(axis=0),
        np.interp(ticks_s, middles_s, np.log(chance + 0.003)),
        np.interp(ticks_s, middles_s, kinds[:, FREE]),
    )


def _suits(count: Count, beat: Floats, near: Floats, places: Floats, spans_s: Floats) -> Floats:
    """The chance that a pulse is that of the given metre."""
    assert count.meter
    if count.pulse_q < 1 and not count.pulse_s:  # eighths, which the network seldom counts in
        return (beat + 0.7 * near) * np.exp(-0.5 * (np.log(spans_s / 0.22) / 0.35) ** 2)
    alike = kindred_places(count.meter)
    return beat * (0.03 + places[:, alike].sum(axis=1)) + 0.03 * near
