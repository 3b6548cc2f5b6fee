"""Writing sound, as 16-bit WAV or as MP3."""

from __future__ import annotations

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import soundfile

from melograph.model.units import Floats


@contextmanager
def sound_file(
    path: Path, rate_hz: int, channels: int = 1, kbits: int | None = None
) -> Iterator[Callable[[Floats], None]]:
    """With `kbits` a second it is an MP3, at a constant rate so that a browser can seek exactly."""
    options: dict[str, Any] = {"format": "WAV", "subtype": "PCM_16"}
    if kbits:
        least, most = (32, 320) if rate_hz >= 32000 else (8, 160)
        options = {
            "format": "MP3",
            "bitrate_mode": "CONSTANT",
            "compression_level": (most - kbits) / (most - least),
        }
    path.touch()  # for the system's own word on why it cannot be
    try:
        with soundfile.SoundFile(path, "w", rate_hz, channels, **options) as file:
            yield file.write
    except (soundfile.LibsndfileError, AssertionError) as error:  # a short write is an assertion
        raise OSError(errno.ENOSPC, "the disk is full, or the file too large") from error
