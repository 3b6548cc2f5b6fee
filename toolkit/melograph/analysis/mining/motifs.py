"""From recordings to motifs: seeds in each, a search of all, and the matches made into groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from melograph.analysis.mining.bounds import LENGTH
from melograph.analysis.mining.choice import chosen, worth_hearing
from melograph.analysis.mining.collection import Collection, Effort, Running, Search
from melograph.analysis.mining.nearest import NO_RADIUS
from melograph.analysis.mining.phrase_warp import STEP, best_apart, frames_of, warp_rows
from melograph.analysis.mining.phrases import (
    Group,
    Phrasing,
    boundaries,
    recurring_phrases,
    snapped,
)
from melograph.analysis.mining.refinement import refined, without_shifts
from melograph.analysis.mining.seed_pairs import seed_categories, seed_pairs
from melograph.analysis.mining.series import Series
from melograph.model.transcription import Transcription
from melograph.model.units import Bools, Floats, Ints


@dataclass(frozen=True)
class Mining:
    paper: bool = False
    seeds: int = 25  # pairs or phrases of each recording; section II-B
    keep: int = 200  # matches of each seed; section II-C
    cost: int = 2  # of the paper's ranking, in which d2 and d3 did best
    phrasing: Phrasing = field(default_factory=Phrasing)

    @property
    def moving_share(self) -> float:
        """Of a window. The paper's leaves a third of annotated phrases without any window."""
        return 0.8 if self.paper else 0.25

    @property
    def search(self) -> Search:
        shifts = (0.0, -1200.0, 1200.0) if self.phrasing.octaves else (0.0,)
        return Search(self.keep, 1 if self.paper else LENGTH, shifts)


class Prepared(NamedTuple):
    """What one recording gives by itself."""

    ends: Floats
    pairs: Floats
    groups: list[Group]


class Found(NamedTuple):
    """A motif: rows of first position, end and distance, with the typical occurrence first."""

    rows: Floats
    category: str | None = None


def prepare(transcription: Transcription, series: Series, method: Mining) -> Prepared:
    if method.paper:
        return Prepared(np.zeros(0), seed_pairs(series, method.moving_share, method.seeds), [])
    bar_s = np.zeros(0)
    if transcription.source == "score":
        bar_s = transcription.notes.onset_s[np.diff(transcription.rhythm.bar, prepend=-1) != 0]
    phrasing = method.phrasing if len(bar_s) else method.phrasing.paced(series)
    ends = boundaries(series, bar_s, phrasing)
    recurring, alone = recurring_phrases(series, ends, phrasing)
    # A phrase that is heard once here may recur elsewhere, so it is a seed if there is room.
    groups = chosen([*recurring, *(Group(one.rows, one.worth / 100) for one in alone)], fewest=1)
    groups = [one for rank, one in enumerate(groups) if rank < method.seeds or len(one.rows) > 1]
    return Prepared(ends.astype(np.float32), np.zeros((0, 3)), groups)


def find_motifs(
    collection: Collection, recordings: Sequence[Prepared], method: Mining, running: Running
) -> tuple[list[Found], Effort]:
    wanted = collection.wanted(method.moving_share)
    return (_as_published if method.paper else _as_phrases)(
        collection, wanted, recordings, method, running
    )


def _as_published(
    collection: Collection,
    wanted: Bools,
    recordings: Sequence[Prepared],
    method: Mining,
    running: Running,
) -> tuple[list[Found], Effort]:
    shifted = [
        one.pairs + np.array([at, at, 0])
        for one, at in zip(recordings, collection.firsts, strict=False)
    ]
    pairs = np.concatenate([np.zeros((0, 3)), *shifted])
    seeds, categories = pairs[:, :2].astype(int).ravel(), seed_categories(pairs[:, 2])
    nearest, effort = method.search.everywhere(
        collection, wanted, seeds, np.full(len(seeds), NO_RADIUS), running
    )
    motifs = []
    for done, number in enumerate(np.argsort(np.repeat(pairs[:, 2], 2), kind="stable"), 1):
        places = without_shifts(np.r_[seeds[number ^ 1], nearest.place[number]])
        distances = refined(
            collection.cents, seeds[number], places, method.cost, method.search.shifts
        )
        rows = np.c_[places, places + LENGTH, distances]
        motifs.append(
            Found(
                np.r_[[[seeds[number], seeds[number] + LENGTH, 0]], rows], categories[number // 2]
            )
        )
        running.progress("Ranking", done, len(seeds))
    return motifs, effort


def _as_phrases(
    collection: Collection,
    wanted: Bools,
    recordings: Sequence[Prepared],
    method: Mining,
    running: Running,
) -> tuple[list[Found], Effort]:
    ends, groups, seeds = collection.array("ends", len(wanted) // STEP), [], {}
    for recording, first in zip(recordings, collection.firsts // STEP, strict=False):
        ends[first : first + len(recording.ends)] = recording.ends
        for rank, (rows, worth) in enumerate(recording.groups):
            groups.append(Group(rows + np.array([first, first, 0]), worth))
            if rank < method.seeds:
                seeds[len(groups) - 1] = _liveliest_window(collection.cents, groups[-1])
    limits = np.array([_limit_cents(collection.cents, groups[number], method) for number in seeds])
    places = np.array(list(seeds.values()), dtype=int)
    nearest, effort = method.search.everywhere(
        collection, wanted, places, LENGTH * limits**2, running
    )
    for done, (number, place) in enumerate(seeds.items()):
        hits = nearest.place[done][nearest.place[done] >= 0]
        groups[number] = _extended(
            collection, ends, groups[number], place, hits, limits[done], method
        )
        running.progress("Extending", done + 1, len(seeds))
    motifs = worth_hearing(chosen(groups))
    return [Found(group.rows * np.array([STEP, STEP, 1])) for group in motifs], effort


def _typical(cents: Floats, group: Group) -> Floats:
    return cents[int(group.rows[0, 0]) * STEP : int(group.rows[0, 1]) * STEP]


def _limit_cents(cents: Floats, group: Group, method: Mining) -> float:
    return max(
        method.phrasing.limit_cents(frames_of(_typical(cents, group))), method.phrasing.alike_cents
    )


def _liveliest_window(cents: Floats, group: Group) -> int:
    phrase, first = _typical(cents, group), int(group.rows[0, 0]) * STEP
    if len(phrase) <= LENGTH:
        return first
    return first + int(
        np.lib.stride_tricks.sliding_window_view(phrase, LENGTH).std(axis=1).argmax()
    )


def _surroundings(
    collection: Collection, home: int, hits: Ints, before: int, after: int
) -> Iterator[Ints]:
    """The frames around hits in other recordings, which a phrase through them could reach."""
    reached = 0
    for hit in np.sort(hits).tolist():
        if (recording := collection.recording_at(hit)) != home:
            first = collection.firsts[recording]
            start = max(hit - before, first, reached)
            reached = min(hit + after, first + collection.lengths[recording]) // STEP * STEP
            yield np.arange(start // STEP, reached // STEP)


def _extended(
    collection: Collection,
    ends: Floats,
    group: Group,
    seed: int,
    hits: Ints,
    limit: float,
    method: Mining,
) -> Group:
    """The group, with the matches of its seed that are like the whole phrase."""
    phrase, (first, stop) = frames_of(_typical(collection.cents, group)), group.rows[0, :2] * STEP
    before, after = (round(1.3 * samples) + 20 for samples in (seed - first, stop - seed))
    around = list(_surroundings(collection, collection.recording_at(seed), hits, before, after))
    if not len(frames := np.concatenate([np.zeros(0, dtype=int), *around])):
        return group
    line = frames_of(collection.cents[(frames[:, None] * STEP + np.arange(STEP)).ravel()])
    joins = np.r_[True, np.diff(frames) != 1, True]
    packed = warp_rows(phrase, line, np.array([len(phrase)]), method.phrasing.octaves)[0]
    rows = best_apart(
        packed,
        len(phrase),
        limit,
        np.where(joins, np.inf, np.append(ends[frames], 0)),
        -len(phrase),
    )
    starts, lasts = frames[rows[:, 0].astype(int)], frames[rows[:, 1].astype(int) - 1]
    whole = lasts + 1 - starts == rows[:, 1] - rows[:, 0]
    rows, strength = snapped(np.c_[starts, lasts + 1, rows[:, 2]][whole], ends)
    kept = strength >= method.phrasing.least_ends / 2
    found = Group.of(np.r_[group.rows[:1], rows[kept]], np.r_[1, strength[kept]], limit)
    worth = np.r_[max(group.worth[0], found.worth[0]), group.worth[1:], found.worth[1:]]
    return Group(np.r_[group.rows, rows[kept]], worth)
