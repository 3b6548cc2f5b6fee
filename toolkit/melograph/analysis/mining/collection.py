"""The series of many recordings end to end, in files, and the windows of them at each scale."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.mining.mapped_arrays import let_go, opened, stored
from melograph.analysis.mining.series import Series, cubic
from melograph.analysis.mining.windows import LENGTH, MARGIN, SLAB, Windows, blocks_of, like_by_like
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints

# The paper's five scales in nine combinations, one for each ratio: a window's, and its queries'.
COMBINATIONS = {1.0: (1.0, 0.95, 1.05, 0.9, 1.1), 0.9: (1.05, 1.1), 1.1: (0.95, 0.9)}
GAP = 2 * MARGIN  # between recordings, so that nothing reaches from one to the next
PIECE = 2**18  # samples that are resampled together


class Collection:
    """Positions are indices of `cents`. With a `folder`, the arrays need not fit in memory, and
    another machine can open the index there."""

    def __init__(self, recordings: Sequence[Series], folder: Path | None = None) -> None:
        self.folder, self.lengths = folder, np.array(list(map(len, recordings)), dtype=int)
        self.firsts = GAP + np.r_[0, np.cumsum(self.lengths + GAP)]
        edged = (
            np.pad(series.cents, MARGIN, "edge" if len(series) else "constant")
            for series in recordings
        )
        around = np.zeros(MARGIN)
        self.cents = self.stored("cents at 1.0", chain([around], edged, [around]), np.float32)
        self.time_s = self.by_frame("time", (series.time_s for series in recordings))

    def stored(self, name: str, parts: Iterable[Any], dtype: type) -> Any:
        return stored(self.folder and self.folder / name, parts, dtype)

    def by_frame(
        self, name: str, recordings: Iterable[Any], step: int = 1, dtype: type = np.float32
    ) -> Any:
        """Each recording's values in its place, one for every `step` positions, with 0 between."""
        firsts = self.firsts // step
        rooms = zip(recordings, np.diff(firsts).tolist(), strict=True)
        padded = (np.pad(values, (0, room - len(values))) for values, room in rooms)
        return self.stored(name, chain([np.zeros(firsts[0])], padded), dtype)

    def series(self, recording: int) -> Series:
        span = slice(self.firsts[recording], self.firsts[recording] + self.lengths[recording])
        return Series(self.cents[span], self.time_s[span])

    def recording_at(self, positions: Ints | int) -> Ints:
        return np.searchsorted(self.firsts, positions, side="right") - 1

    def wanted(self, moving_share: float) -> Bools:
        def each() -> Iterator[Bools]:
            for recording in range(len(self.lengths)):
                yield self.series(recording).windows(moving_share)
                let_go(self.cents, self.time_s)

        return self.by_frame("wanted", each(), dtype=bool)

    def index(self, wanted: Bools) -> list[Windows]:
        """The windows at each scale. They are views of the series, resampled once."""
        return [self._windows(wanted, scale) for scale in COMBINATIONS]

    def _windows(self, wanted: Bools, scale: float) -> Windows:
        def positions() -> Iterator[tuple[int, Floats]]:
            for first, stop in blocks(int((len(self.cents) - 1) / scale), PIECE):
                yield first, np.arange(first, stop) * scale
                let_go(self.cents, wanted)

        series, found = self.cents, []
        if scale != 1:
            resampled = (cubic(self.cents, piece) for _, piece in positions())
            series = self.stored(f"cents at {scale}", resampled, np.float32)
        for first, piece in positions():
            starts, masks = blocks_of(wanted[np.rint(piece).astype(int)])
            found.append([starts + first, masks])
        both = np.concatenate(found, axis=1)  # (2, blocks): starts, and masks
        for slab in np.split(both, range(SLAB, both.shape[1], SLAB), axis=1):
            slab[:] = slab[:, like_by_like(series, slab[0])]
            let_go(series)
        starts = self.stored(f"starts at {scale}", both[:1], np.int64)
        return Windows(series, starts, self.stored(f"masks at {scale}", both[1:], np.int64), scale)


def index_in(folder: Path) -> list[Windows]:
    """What `Collection.index` left there."""
    return [
        Windows(
            opened(folder / f"cents at {scale}", np.float32),
            opened(folder / f"starts at {scale}", np.int64),
            opened(folder / f"masks at {scale}", np.int64),
            scale,
        )
        for scale in COMBINATIONS
    ]


def queries_at(cents: Floats, places: Ints, scales: tuple[float, ...], shifts: Floats) -> Floats:
    """(seeds, versions, LENGTH), with a version for each shift of pitch and scale of time."""
    rows = cubic(cents, places[:, None, None] + np.outer(scales, np.arange(LENGTH)))
    shifted = rows[:, None] + shifts[:, None, None]  # (seeds, shifts, scales, LENGTH)
    return np.ascontiguousarray(shifted, np.float32).reshape(
        len(places), len(shifts) * len(scales), LENGTH
    )
