"""From performed notes, and their sound, to sections, bars and written values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from melograph.model.performance import Notes
from melograph.model.rhythm import FREE, Meter, Rhythm
from melograph.model.settings import Settings
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.barring import Barred, find_bars
from melograph.writing.pulse.counting import Count
from melograph.writing.pulse.cues import Material
from melograph.writing.pulse.free_rhythm import FEWEST_NOTES
from melograph.writing.pulse.grid import find_grids
from melograph.writing.pulse.passages import Stretch, joined, written_free, written_on
from melograph.writing.pulse.returns import TURNS

FEWEST_PULSES = 3
EARLY = 0.2  # of a pulse: a note this early belongs to the section that begins


def estimate_rhythm(
    notes: Notes, material: Material, start_odds: Floats, settings: Settings
) -> tuple[Rhythm, Ints]:
    """With each note's twins in the other turns of its phrase.

    `start_odds` are the log odds that each note begins a written one.
    """
    stretches = list(_stretches(notes, material, start_odds, settings))
    twins = np.concatenate([np.zeros((0, TURNS), int), *(one.twins for one in stretches)])
    rhythm = joined(stretches, settings.tempo_bpm)
    if not stretches and (settings.given_meter or settings.tempo_bpm):
        meter = settings.given_meter or Meter(4, 4)
        rhythm = Rhythm._empty(meter, settings.tempo_bpm or 100.0)
    return rhythm, twins


def _stretches(
    notes: Notes, material: Material, start_odds: Floats, settings: Settings
) -> Iterator[Stretch]:
    measured = _measured(material, settings) if len(notes) else []
    opens_s, closes_s = (
        [one.grid_s[end] - EARLY * np.diff(one.grid_s)[end] for one in measured] for end in (0, -1)
    )
    for number, (before, after) in enumerate(pairwise(measured)):
        if after.grid_s[0] < before.grid_s[-1] + 0.5:
            closes_s[number] = opens_s[number + 1] = max(opens_s[number + 1], opens_s[number])
    if measured and measured[0].grid_s[0] <= notes.onset_s[0] + 0.1:
        opens_s[0] = -np.inf
    if measured and measured[-1].grid_s[-1] > notes.onset_s[-1]:
        closes_s[-1] = np.inf
    cuts = np.searchsorted(notes.onset_s, np.ravel(np.c_[opens_s, closes_s]))
    for number, (first, stop) in enumerate(pairwise([0, *np.maximum.accumulate(cuts), len(notes)])):
        own, odds = notes._taken(slice(first, stop)), start_odds[first:stop]
        if number % 2 and (len(own) or not material.alone):
            stretch = written_on(measured[number // 2], own, odds, material.alone)
            yield replace(stretch, twins=np.where(stretch.twins < 0, -1, stretch.twins + first))
        elif len(own):
            yield written_free(own, odds)


def _measured(material: Material, settings: Settings) -> list[Barred]:
    meter, tempo_bpm = settings.given_meter, settings.tempo_bpm
    given = Count.of(meter, tempo_bpm) if meter or tempo_bpm else None
    few = len(material.onset_s) < FEWEST_NOTES and material.alone
    if settings.meter == FREE or (few and not given):
        return []
    return [
        barred
        for grid_s in find_grids(material, given)
        if given or len(grid_s) > FEWEST_PULSES
        for barred in find_bars(material, grid_s, given)
    ]
