"""A changed sound, worked out once and kept in a temporary file so that any length will do."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Lock

import numpy as np
import soxr

from melograph.model.sound import LEVEL_RMS, Sound, blocks
from melograph.model.units import Floats

MOST_GAIN = 10.0  # what is left of a recording of speech is not raised to the level of music


@contextmanager
def spooled(sound: Sound, stretches: Iterable[Floats]) -> Iterator[Sound]:
    """`sound` with these samples instead. Those that are not silenced get the standard level."""
    with tempfile.SpooledTemporaryFile(64 * 2**20) as spool:
        length, sounding, energy, lock = 0, 0, 0.0, Lock()
        for samples in stretches:
            spool.write(samples.astype(np.float32).tobytes())
            length, sounding = length + len(samples), sounding + int(np.count_nonzero(samples))
            energy += np.square(samples, dtype=float).sum()
        gain = LEVEL_RMS / max(float(np.sqrt(energy / max(sounding, 1))), LEVEL_RMS / MOST_GAIN)

        def fetch(start: int, stop: int) -> Floats:
            with lock:
                spool.seek(4 * start)
                return np.frombuffer(spool.read(4 * (stop - start)), np.float32) * np.float32(gain)

        yield replace(sound, length=length, fetch=fetch, recorded_rms=sound.recorded_rms / gain)


@contextmanager
def resampled(sound: Sound, rate_hz: int) -> Iterator[Sound]:
    resampler = soxr.ResampleStream(sound.rate_hz, rate_hz, 1, dtype="float32")
    stretches = (
        resampler.resample_chunk(sound.read(first, stop), last=stop == sound.length)
        for first, stop in blocks(sound.length, 2**18)
    )
    with spooled(replace(sound, rate_hz=rate_hz), stretches) as other:
        yield other
