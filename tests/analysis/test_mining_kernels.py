"""The exact search against brute force, and each bound against the true distance."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melograph.analysis.mining import bounds, phrase_warp, refinement
from melograph.analysis.mining.bounds import BAND, LENGTH
from melograph.analysis.mining.collection import COMBINATIONS, GAP, Collection, Search, queries_at
from melograph.analysis.mining.nearest import EXITS
from melograph.analysis.mining.seed_pairs import seed_categories, seed_pairs
from melograph.analysis.mining.series import SAMPLE_S, Series, cubic

SEEDS = st.integers(0, 10_000)


def wandering(seed, count):
    rng = np.random.default_rng(seed)
    steps = np.repeat(rng.normal(0, 200, count), rng.integers(2, 14, count))[:count]
    return (np.convolve(steps, np.ones(3) / 3, "same") + rng.normal(0, 8, count)).astype(np.float32)


def plain_dtw(queries, windows, steps=((1, 0), (1, 1), (0, 1)), cost=np.square):
    """Queries by windows."""
    total = {}
    for i in range(LENGTH):
        for j in range(max(i - BAND, 0), min(i + BAND + 1, LENGTH)):
            before = [total[i - up, j - left] for up, left in steps if (i - up, j - left) in total]
            if before or i == j == 0:
                gap = abs(queries[:, i, None].astype(float) - windows[:, j])
                total[i, j] = cost(gap) + (np.min(before, axis=0) if before else 0)
    return total[LENGTH - 1, LENGTH - 1]


def windows_at(series, starts):
    return series[np.add.outer(starts, np.arange(LENGTH))]


def brute_force(collection, wanted, seed, shifts=(0.0,)):
    """The least distance to each place, over the combinations of scales."""
    least = {}
    for windows in collection.index(wanted):
        places = np.rint(np.arange(len(windows.series)) * windows.scale).astype(int)
        starts = np.flatnonzero(wanted[np.minimum(places, len(wanted) - 1)])
        scales = COMBINATIONS[windows.scale]
        queries = queries_at(collection.cents, np.array([seed]), scales, np.array(shifts))[0]
        distances = plain_dtw(queries, windows_at(windows.series, starts)).min(axis=0)
        for place, distance in zip(places[starts].tolist(), distances, strict=True):
            if abs(place - seed) >= LENGTH:
                least[place] = min(least.get(place, np.inf), distance)
    return least


@settings(max_examples=25)
@given(SEEDS, st.booleans())
def test_every_bound_is_at_most_the_distance(seed, alike):
    series, starts, work = wandering(seed, 300), np.array([50]), bounds.scratch()
    query = series[57:147] + np.float32(5) if alike else wandering(seed + 1, LENGTH)
    true = plain_dtw(query[None], windows_at(series, np.arange(50, 66)))[0]
    bounds.distances(query, series, 50, 1e20, *work)
    assert work[1][:16] == pytest.approx(true, rel=1e-4)
    true *= 1.0001
    traits, lows, highs = bounds.traits_of(series, starts, np.array([0xFFFF]))
    low, high = bounds.envelope(query).reshape(-1, 2).T[..., None]
    for least, most, lanes in ((traits, traits, 16), (lows, highs, 1)):
        gaps = np.maximum(least.reshape(-1, 16) - high, low - most.reshape(-1, 16)).clip(0)
        assert ((gaps[:, :lanes] ** 2).sum(axis=0) <= true).all()
    for parts in ([(0, 90)], [(0, 30), (30, 60), (60, 90)]):
        total = 0
        for first, stop in parts:
            bounds.block_bounds(query[first:stop], series, starts + first, 1e20, *work)
            total += work[1][0]
        assert 0 < total <= true.min()


@settings(max_examples=8)
@given(SEEDS, st.sampled_from([1, LENGTH]), st.sampled_from([1e20, 9e5]), st.booleans())
def test_the_search_equals_brute_force(seed, spacing, radius, octaves):
    series = [
        Series(wandering(seed + n, size), np.arange(size) * SAMPLE_S)
        for n, size in enumerate((900, 40, 700))
    ]
    collection, shifts = (
        Collection(series, list(map(len, series)), None),
        (0.0, 1200.0)[: 1 + octaves],
    )
    wanted = collection.wanted(0.2) & (
        np.random.default_rng(seed).random(len(collection.cents)) < 0.8
    )
    best, exits = Search(12, spacing, shifts).task(
        collection.index(wanted), np.array([GAP + 99]), radius
    )
    least, stretches = brute_force(collection, wanted, GAP + 99, shifts), {}
    for place, distance in least.items():
        stretches[place // spacing] = min(stretches.get(place // spacing, radius), distance)
    assert best.distance[0] == pytest.approx(
        sorted([*stretches.values(), *[radius] * 12])[:12], rel=1e-4
    )
    found = best.place[0] >= 0
    assert [least[place] for place in best.place[0, found]] == pytest.approx(
        best.distance[0, found], rel=1e-4
    )
    assert exits.sum() == pytest.approx(9 * len(shifts) * wanted.sum(), rel=0.03)
    assert len(exits) == len(EXITS)


def test_the_search_across_many_tiles():
    series = Series(wandering(0, 14_000), np.arange(14_000) * SAMPLE_S)
    collection = Collection([series], [len(series)], None)
    wanted = collection.wanted(0.0) & (np.arange(len(collection.cents)) % 16 < 2)
    best, exits = Search(20).task(collection.index(wanted), np.array([9000]), 1e20)
    assert best.distance[0] == pytest.approx(
        sorted(brute_force(collection, wanted, 9000).values())[:20], rel=1e-4
    )
    assert (exits > 0).all()


def test_seed_pairs_equal_brute_force(monkeypatch):
    series = Series(wandering(3, 800), np.arange(800) * SAMPLE_S)
    monkeypatch.setattr(
        Series, "windows", lambda self, share: (np.arange(800) % 37 == 0) & (np.arange(800) < 700)
    )
    collection = Collection([series], [800], None)
    wanted = collection.wanted(0)
    every = sorted(
        (distance, seed - GAP, place - GAP)
        for seed in np.flatnonzero(wanted).tolist()
        for place, distance in brute_force(collection, wanted, seed).items()
    )
    plain = []
    for distance, *places in every:
        if all(
            abs(place - used) >= LENGTH for place in places for pair in plain for used in pair[:2]
        ):
            plain.append([*places, distance])
    assert len(plain) > 1
    assert seed_pairs(series, 0, 25) == pytest.approx(np.array(plain), rel=1e-4)


def test_seed_categories():
    assert seed_categories(np.exp([2.0, 9, 10, 10, 10, 10, 11, 18])) == ["S1", *["S2"] * 6, "S3"]


@pytest.mark.parametrize(
    ("kind", "cost"),
    [
        (1, lambda gap: gap),
        (2, np.square),
        (3, lambda gap: np.where(gap > 25, gap - 25, 0)),
        (4, lambda gap: np.where(gap > 100, abs(gap - 99.555) ** 1.5 + 74.7, (gap - 25).clip(0))),
    ],
)
def test_rank_refinement(kind, cost):
    queries, windows = wandering(0, 180).reshape(2, -1), wandering(1, 270).reshape(3, -1)
    plain = plain_dtw(queries, windows, ((1, 2), (1, 1), (2, 1)), cost).min(axis=0)
    assert refinement.strict_distances(queries, windows, kind) == pytest.approx(plain, rel=1e-5)


def test_cubic_interpolation_is_exact_on_a_parabola():
    position = np.array([1.0, 2.25, 5.9])
    assert cubic(np.arange(9.0) ** 2, position) == pytest.approx(position**2)


@pytest.mark.parametrize("octaves", [False, True])
def test_phrase_warp(octaves):
    phrase, line = (wandering(seed, size).astype(np.int32) * 3 for seed, size in ((0, 7), (1, 24)))
    unit, penalty = phrase_warp.UNIT, phrase_warp.WARP_CENTS * phrase_warp.UNIT

    def cost(step, frame):
        away = int(phrase[step] - line[frame]) if frame >= 0 else 0
        return min(abs((away + 600) % 1200 - 600 if octaves else away), phrase_warp.FAR_CENTS)

    def best(step, frame):
        if step == -1 and frame >= -1:
            return 0
        if step < 0 or frame < 0:
            return np.inf
        here = cost(step, frame) * unit
        return min(
            best(step - 1, frame - 1) + here + 1,
            best(step - 1, frame - 2)
            + (cost(step, frame - 1) + here // unit) // 2 * unit
            + penalty
            + 2,
            best(step - 2, frame - 1) + cost(step - 1, frame) * unit + here + penalty + 1,
        )

    found = phrase_warp.warp_rows(phrase, line, np.array([4, 7]), octaves)
    assert found[:, 3:].tolist() == [
        [best(step, frame) for frame in range(3, 24)] for step in (3, 6)
    ]


def test_the_best_paths_that_do_not_overlap():
    packed, ends = np.full(100, 1 << 30, np.int32), np.zeros(101)
    for stop, cents in {20: 0, 45: 30, 50: 20, 75: 60, 100: 10}.items():
        packed[stop - 1] = cents * 20 * phrase_warp.UNIT + 20
    ends[90] = np.inf
    assert phrase_warp.best_apart(packed, 20, 50.0, ends, 0).tolist() == [[30, 50, 20]]
