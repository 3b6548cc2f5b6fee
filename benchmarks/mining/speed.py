"""The exact search beside the published cascade in C, and dtaidistance.

python -m benchmarks.mining.speed CASCADE, where CASCADE is that program, compiled.
"""

from __future__ import annotations

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import data
from benchmarks.tables import print_rows
from benchmarks.transcription.tonic import labelled
from melograph.analysis.mining.collection import Collection
from melograph.analysis.mining.nearest_windows import EXITS, Nearest, search
from melograph.analysis.mining.seed_pairs import seed_pairs
from melograph.analysis.mining.series import Series
from melograph.analysis.mining.windows import BAND, LENGTH, Windows, blocks_of
from melograph.loading.soundless import from_notes
from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.model.units import Floats, Ints
from melograph.readers.pitch_track import read_pitch_table

KEEP, CORES = 200, 2
ROUNDS = 5  # of which the median counts, since one takes only hundredths of a second


def ours(cents: Floats, wanted: Ints, seeds: list[Ints]) -> tuple[Floats, Ints, float]:
    """At one scale, with every window counted, as the cascade has it. The index is timed too."""
    started = time.perf_counter()
    windows = Windows(cents, *blocks_of(wanted), 1.0)

    def task(places: Ints) -> tuple[Floats, Ints]:
        queries, best = (
            cents[places[:, None, None] + np.arange(LENGTH)],
            Nearest.none(len(places), KEEP),
        )
        return best.distance, search(queries, places * 0 - LENGTH, int(places[0]), windows, 1, best)

    with ThreadPoolExecutor(CORES) as pool:
        distances, exits = zip(*pool.map(task, seeds), strict=True)
    return np.concatenate(distances), np.sum(exits, axis=0), time.perf_counter() - started


def cascade(program: str, queries: Floats, windows: Floats) -> tuple[Floats, float]:
    paths = [data.SCRATCH / f"{name}.f32" for name in ("queries", "windows", "nearest")]
    queries.tofile(paths[0]), windows.tofile(paths[1])
    command = [program, *paths[:2], str(LENGTH), str(BAND), str(KEEP), paths[2]]
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    paths[1].unlink()
    return np.fromfile(paths[2], np.float32).reshape(-1, KEEP), report["ns_per_pair"]


def dtaidistance_ns(query: Floats, windows: Floats) -> float:
    from dtaidistance.subsequence.dtw import subsequence_search

    started = time.perf_counter()
    options = {"window": BAND + 1, "use_c": True}
    subsequence_search(
        query.astype(float), windows.astype(float), dists_options=options
    ).kbest_matches(KEEP)
    return (time.perf_counter() - started) / len(windows) * 1e9


def _series(path: Path, tonic_hz: float) -> Series:
    contour = read_pitch_table(path, "table", Settings())
    return Series.of(
        from_notes(Notes._of([]), "pitch track", Settings(), contour=contour), tonic_hz
    )


def main(program: str) -> None:
    everything = [_series(*track) for track in labelled("carnatic/23-hours")]
    rows = []
    for series, share in ((everything, 0.8), (everything[::10], 0.25), (everything, 0.25)):
        collection = Collection(series)
        wanted, some = collection.wanted(share), range(0, len(series), max(len(series) // 10, 1))
        pairs = [collection.firsts[one] + seed_pairs(series[one], 0.8, 25)[:, :2] for one in some]
        seeds = [places.astype(int).ravel() for places in pairs if len(places)]
        views = np.lib.stride_tricks.sliding_window_view(collection.cents, LENGTH)
        queries, windows = views[np.concatenate(seeds)], views[np.flatnonzero(wanted)]
        ours(collection.cents, wanted, seeds[:1])  # loads the kernel
        rounds = [ours(collection.cents, wanted, seeds) for _ in range(ROUNDS)]
        distances, exits, took_s = sorted(rounds, key=lambda one: one[2])[ROUNDS // 2]
        theirs, their_ns = cascade(program, queries, windows)
        np.testing.assert_allclose(distances, theirs, rtol=1e-4, atol=0.1)
        our_ns, peer_ns = took_s / exits.sum() * 1e9, dtaidistance_ns(queries[0], windows[:80_000])
        timed = their_ns, peer_ns, our_ns, round(their_ns / our_ns)
        shares = (f"{count / exits.sum():.1%}" for count in exits)
        rows.append([len(series), len(windows), *timed, *shares])
    times = "cascade, ns", "dtaidistance, ns", "Melograph, ns", "times the cascade"
    print_rows(["recordings", "windows", *times, *EXITS], rows)


if __name__ == "__main__":
    main(sys.argv[1])
