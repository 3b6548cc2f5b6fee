"""A recording as one clean channel, decoded once into a temporary file."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Lock
from typing import IO

import numpy as np
import soxr

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.machine.files import check_size
from melograph.model.settings import Settings
from melograph.model.sound import LEVEL_RMS, Sound, blocks
from melograph.model.units import RATE_HZ, Floats
from melograph.readers.recordings.decoded import CutShortError, Decoded
from melograph.readers.recordings.decoders import decode
from melograph.readers.recordings.polarity import Dropout, Likeness, Turn, mended

SILENCE_RMS = 3e-5  # the dither of a 16-bit file is not raised to the level of music


@contextmanager
def open_recording(path: Path, settings: Settings, rate_hz: int = RATE_HZ) -> Iterator[Sound]:
    """The chosen channel and stretch of a recording, readable until the block ends."""
    check_size(path, path.stat().st_size, limits.RECORDING_BYTES)
    warnings: list[str] = []
    with tempfile.SpooledTemporaryFile(64 * 2**20) as spool:
        with path.open("rb") as file:
            decoded = decode(path, file, warnings)
            _check_duration(
                path, min(decoded.declared_s, settings.end_s or np.inf) - settings.start_s
            )
            chosen = _selection(path, decoded, settings)
            likeness = Likeness(rate_hz)
            resampled = _spool(chosen, decoded.rate_hz, rate_hz, spool, likeness)
            length, mean, covariance = _moments(resampled)
        read = partial(_spooled, spool, len(mean))
        turns, dropouts = likeness.turns(read), likeness.dropouts(read)
        if turns or dropouts:
            length, mean, covariance = _moments(_mend(spool, len(mean), length, turns, dropouts))
        if turns:
            turned_s = settings.start_s + turns[0].sample / rate_hz
            warnings.append(f"a channel's polarity turns at {turned_s:.1f} s, and is turned back.")
        weights, lock = _mix(covariance), Lock()
        summed_rms = max(float(np.sqrt(abs(weights @ covariance @ weights))), SILENCE_RMS)
        weights *= LEVEL_RMS / summed_rms

        def fetch(start: int, stop: int) -> Floats:
            with lock:
                raw = _spooled(spool, len(weights), start, stop)
            if len(weights) == 1:  # a product of matrices is slow with one column
                return (raw[:, 0] - np.float32(mean[0])) * np.float32(weights[0])
            centred = raw - mean.astype(np.float32)
            return centred @ weights.astype(np.float32)

        recorded_rms, told = summed_rms / len(weights), tuple(dict.fromkeys(warnings))
        yield Sound(length, fetch, settings.start_s, rate_hz, recorded_rms, told)


def sample_rate_hz(path: Path) -> int:
    with path.open("rb") as file:
        return decode(path, file, []).rate_hz


def sounds_after(path: Path, time_s: float) -> bool:
    """Whether it lasts longer than that. A header can claim too much, so the samples decide."""
    with path.open("rb") as file:
        decoded, count = decode(path, file, []), 0
        if 0 < decoded.declared_s <= time_s:
            return False
        with suppress(CutShortError):
            for block in decoded.blocks:
                if (count := count + len(block)) > time_s * decoded.rate_hz:
                    return True
    return False


def _check_duration(path: Path, duration_s: float) -> None:
    if duration_s > limits.DURATION_S:
        hours = limits.DURATION_S // 3600
        raise InputError(
            path,
            f"it lasts over the limit of {hours} hours. Choose a stretch with --start and --end.",
        )


def _selection(path: Path, decoded: Decoded, settings: Settings) -> Iterator[Floats]:
    first = round(settings.start_s * decoded.rate_hz)
    stop = 2**62 if settings.end_s is None else round(settings.end_s * decoded.rate_hz)
    count = 0
    try:
        for block in decoded.blocks:
            if settings.channel is not None:
                if settings.channel > block.shape[1]:
                    raise InputError(
                        path,
                        f"it has {block.shape[1]} channel(s), "
                        f"so --channel cannot be {settings.channel}.",
                    )
                block = block[:, settings.channel - 1 : settings.channel]
            part = block[max(first - count, 0) : stop - count]
            count += len(block)
            _check_duration(path, (count - first) / decoded.rate_hz)
            if not np.isfinite(part).all():
                raise InputError(
                    path, "some of its samples are not numbers, so it is damaged. Export it again."
                )
            if len(part):
                yield np.ascontiguousarray(part)
            if count >= stop:
                return
    except CutShortError:
        whole_s = int(10 * count / decoded.rate_hz) / 10
        way_out = (
            f", or use what is there with --end {whole_s:g}" if whole_s > settings.start_s else ""
        )
        raise InputError(
            path, f"the recording is cut short or damaged at {whole_s:g} s. Copy it again{way_out}."
        ) from None
    if not count:
        raise InputError(path, "the recording has a header but no sound.")
    if count <= first:
        raise InputError(path, f"it ends at {count / decoded.rate_hz:.1f} s, before --start.")


def _spool(
    decoded: Iterator[Floats], from_hz: int, to_hz: int, spool: IO[bytes], likeness: Likeness
) -> Iterator[Floats]:
    """Write the resampled channels, and pass them on."""
    block: Floats | None = next(decoded)
    assert block is not None
    channels, bias = block.shape[1], block.mean(axis=0)  # else DC would ring at both ends
    resampler = soxr.ResampleStream(from_hz, to_hz, channels, dtype="float32")
    while block is not None:
        following = next(decoded, None)
        samples = resampler.resample_chunk(block - bias, last=following is None)
        spool.write(samples.tobytes())
        likeness.add(samples)
        yield samples
        block = following


def _spooled(spool: IO[bytes], channels: int, start: int, stop: int) -> Floats:
    spool.seek(4 * channels * start)
    return np.frombuffer(spool.read(4 * channels * (stop - start)), np.float32).reshape(
        -1, channels
    )


def _mend(
    spool: IO[bytes], channels: int, length: int, turns: list[Turn], dropouts: list[Dropout]
) -> Iterator[Floats]:
    for start, stop in blocks(length, 2**17):
        samples = mended(_spooled(spool, channels, start, stop), start, turns, dropouts)
        spool.seek(4 * channels * start)
        spool.write(samples.tobytes())
        yield samples


def _moments(stretches: Iterator[Floats]) -> tuple[int, Floats, Floats]:
    """The channels' length, means and covariance."""
    length, total, products = 0, np.zeros(1), np.zeros((1, 1))
    for samples in stretches:
        precise = samples.astype(float)
        length, total, products = (
            length + len(samples),
            total + precise.sum(axis=0),
            products + precise.T @ precise,
        )
    mean = total / max(length, 1)
    return length, mean, products / max(length, 1) - np.outer(mean, mean)


def _mix(covariance: Floats) -> Floats:
    """Equal weights, with any channel that opposes the loudest turned over."""
    power = np.diag(covariance)
    loudest = int(power.argmax())
    opposed = covariance[loudest] < -0.2 * np.sqrt(abs(power * power[loudest]))
    return np.where(opposed, -1.0, 1.0)
