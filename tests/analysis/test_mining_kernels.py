"""The exact search against brute force, and each bound against the true distance."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melograph.analysis.mining import (
    likely_blocks,
    lower_bounds,
    rank_refinement,
    tasks,
    window_dtw,
)
from melograph.analysis.mining.collection import COMBINATIONS, GAP, Collection, index_in, queries_at
from melograph.analysis.mining.lanes import vectors
from melograph.analysis.mining.nearest_windows import EXITS, FEW
from melograph.analysis.mining.seed_pairs import seed_categories, seed_pairs
from melograph.analysis.mining.series import SAMPLE_S, Series, cubic
from melograph.analysis.mining.tasks import Search
from melograph.analysis.mining.windows import (
    BAND,
    COLUMNS,
    LENGTH,
    WIDE,
    Windows,
    blocks_of,
    like_by_like,
)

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


@given(st.lists(st.booleans(), max_size=80))
def test_blocks_hold_each_wanted_window_once(wanted):
    plain = {}
    for place in np.flatnonzero(wanted).tolist():
        start = next((start for start in plain if place < start + 16), place)
        plain[start] = plain.get(start, 0) | 1 << place - start
    starts, masks = blocks_of(np.array(wanted, dtype=bool))
    assert list(zip(starts, masks, strict=True)) == list(plain.items())


def blocks_and_query(seed, alike):
    """32 blocks, and the true distance of each of their windows."""
    series, starts = wandering(seed, 700), 50 + 16 * np.arange(32)
    query = series[57:147] + np.float32(5) if alike else wandering(seed + 1, LENGTH)
    true = plain_dtw(query[None], windows_at(series, np.arange(50, 562)))[0].reshape(32, 16)
    return series, starts, query, true


@settings(max_examples=10)
@given(SEEDS, st.booleans())
def test_the_distances_of_sixteen_windows(seed, alike):
    (series, starts, query, true), work = blocks_and_query(seed, alike), vectors(2 * COLUMNS)
    window_dtw.distances(query, series, starts + 7, work)
    assert work[:16] == pytest.approx(true[:16, 7], rel=1e-4)


def plain_envelope_bounds(query, series, start):
    def gaps(low, high, least, most):
        return np.maximum(least - high, low - most).clip(0) ** 2

    def means(values, size):
        return values[..., 1:-1].reshape(*values.shape[:-1], -1, size).mean(axis=-1)

    windows = windows_at(series, start + np.arange(16)).astype(float)
    near = [query[max(at - BAND, 0) : at + BAND + 1] for at in range(LENGTH)]
    wide = [series[start + at - BAND :][:WIDE] for at in range(LENGTH)]
    low, high, least, most = (
        np.array([*map(f, rows)]) for rows in (near, wide) for f in (min, max)
    )
    edge, own, theirs = query[[0, -1]], means(query, 4), means(windows, 8)
    ends = gaps(edge, edge, windows[:, [0, -1]].min(0), windows[:, [0, -1]].max(0)).sum()
    forward = gaps(means(low, 8), means(high, 8), theirs.min(0), theirs.max(0)).sum()
    return ends + 8 * forward, ends + 4 * gaps(own, own, means(least, 4), means(most, 4)).sum()


@settings(max_examples=10)
@given(SEEDS, st.booleans())
def test_the_envelope_bounds(seed, alike):
    series, starts, query, true = blocks_and_query(seed, alike)
    plain = np.array([plain_envelope_bounds(query, series, start) for start in starts[:16]])
    assert (plain.max(axis=1) <= true[:16].min(axis=1)).all()
    boxes, passed, edges = (
        vectors(lower_bounds.BOX),
        np.zeros(1, int),
        lower_bounds.envelopes(query[None])[0],
    )
    lower_bounds.box_up(series, starts, vectors(4 * COLUMNS), boxes, 0)
    for limit in np.float32(1.001 * plain.ravel() + 1):
        counted = vectors(1)
        alive = lower_bounds.sieve(edges, boxes, 1, vectors(1) + 1, limit, passed, counted)
        assert alive * passed[0] == (plain.max(axis=1) < limit) @ 2 ** np.arange(16)
        assert counted.tolist() == (plain[:, 0] < limit).tolist()


def test_the_box_of_boxes():
    boxes = wandering(0, 17 * lower_bounds.BOX * 16)
    lower_bounds.box_the_boxes(boxes, np.zeros(16, int), vectors(16))
    *inner, outer = boxes.reshape(17, -1, 2, 16)
    assert outer[:, 0].T.tolist() == np.min(inner, axis=3)[..., 0].tolist()
    assert outer[:, 1].T.tolist() == np.max(inner, axis=3)[..., 1].tolist()


def test_blocks_in_the_order_of_likeness():
    series, starts = np.cumsum(wandering(0, 99_000) / 20), 19 * np.arange(5000)
    starts = np.random.default_rng(0).permutation(starts)
    order = like_by_like(series, starts)
    assert sorted(order) == list(range(5000))
    before, after = (
        series[one[:4992]].reshape(-1, 16).std(1).mean() for one in (starts, starts[order])
    )
    assert after < before / 10


def plain_block_bounds(query, first, stop, series, starts):
    """Cells of the last row by blocks."""
    opens = np.array([first > 0 or BAND <= at < BAND + 16 for at in range(WIDE)] + [False])
    row = np.where(opens[:, None], np.zeros(len(starts)), np.inf)
    for sample in range(first, stop):
        for at in range(WIDE):
            cost = (series[starts + sample + at - BAND] - float(query[sample])) ** 2
            row[at] = cost + row[max(at - 1, 0) : at + 2].min(axis=0)
    return row[:WIDE]


@settings(max_examples=8)
@given(SEEDS, st.booleans(), st.sampled_from([0, 1e3, 2e5, 2e6, 1e20]))
def test_the_bounds_in_int16_are_safe_and_close(seed, alike, limit):
    (series, starts, query, true), found = blocks_and_query(seed, alike), {}
    for part in ((0, 90), (0, 30), (30, 60), (60, 90)):
        work, shorts = vectors(4 * COLUMNS), vectors(2 * COLUMNS, np.int16)
        step = window_dtw.block_bounds(
            query, *part, series, starts, np.float32(limit), work, shorts
        )
        found[part] = (shorts.reshape(-1, 32)[: WIDE + 1] - 1.0).clip(0) * step
        plain = plain_block_bounds(query, *part, series, starts)
        assert (found[part][:WIDE] <= plain).all()
        if 1e5 < limit < 1e7:
            assert (found[part][:WIDE] > np.minimum(plain, limit) - 0.05 * limit).all()
    whole = found.pop((0, 90))
    assert (whole[BAND : BAND + 16] <= true.T).all()
    assert (np.maximum(whole[WIDE], sum(one[WIDE] for one in found.values())) <= true.min(1)).all()


def test_the_likely_blocks():
    series, starts = wandering(0, 4000), 20 + 17 * np.arange(200)
    queries = windows_at(series, np.array([300, 2001]))
    coarse = windows_at(series, starts[:192] + 8) - queries[:, None]
    plain = (coarse.reshape(2, 3, 64, 15, 6).sum(axis=4) ** 2).sum(axis=3).argmin(axis=1)
    found = likely_blocks.likely_blocks(queries, Windows(series, starts, starts * 0 + 1, 1.0))
    assert found.tolist() == (64 * plain + np.arange(64)).tolist()


@settings(max_examples=8)
@given(SEEDS, st.sampled_from([1, LENGTH]), st.sampled_from([1e20, 9e5]), st.booleans())
def test_the_search_equals_brute_force(seed, spacing, radius, octaves):
    series = [
        Series(wandering(seed + n, size), np.arange(size) * SAMPLE_S)
        for n, size in enumerate((900, 40, 700))
    ]
    collection, shifts = (
        Collection(series),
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


@pytest.mark.parametrize("slab", [FEW + 50, tasks.SLAB])
def test_the_search_across_many_tiles_of_files(tmp_path, monkeypatch, slab):
    monkeypatch.setattr(tasks, "SLAB", slab)
    monkeypatch.setattr("melograph.analysis.mining.windows.WORTH_SORTING", slab)
    collection = Collection([Series(wandering(0, 14_000), np.arange(14_000) * SAMPLE_S)], tmp_path)
    wanted = collection.wanted(0.0) & (np.arange(len(collection.cents)) % 16 < 2)
    plain = sorted(brute_force(collection, wanted, 9000).values())[:20]
    best, exits = Search(20).task(index_in(tmp_path), np.array([9000]), 1e20)
    assert best.distance[0] == pytest.approx(plain, rel=1e-4)
    assert (exits > 0).all()


def test_seed_pairs_equal_brute_force(monkeypatch):
    series = Series(wandering(3, 800), np.arange(800) * SAMPLE_S)
    monkeypatch.setattr(
        Series, "windows", lambda self, share: (np.arange(800) % 37 == 0) & (np.arange(800) < 700)
    )
    collection = Collection([series])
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
    assert rank_refinement.strict_distances(queries, windows, kind) == pytest.approx(
        plain, rel=1e-5
    )


def test_cubic_interpolation_is_exact_on_a_parabola():
    position = np.array([1.0, 2.25, 5.9])
    assert cubic(np.arange(9.0) ** 2, position) == pytest.approx(position**2)
