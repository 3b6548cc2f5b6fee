"""Writing sound, as 16-bit WAV or as MP3."""

from __future__ import annotations

import errno
import struct
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from melograph.model.units import Floats

Write = Callable[[Floats], None]
FULL = errno.ENOSPC, "the disk is full, or the file too large"


def sound_file(
    path: Path, rate_hz: int, channels: int = 1, kbits: int | None = None
) -> AbstractContextManager[Write]:
    """With `kbits` a second it is an MP3, at a constant rate so that a browser can seek exactly."""
    path.touch()  # for the system's own word on why it cannot be
    return _mp3(path, rate_hz, channels, kbits) if kbits else _wav(path, rate_hz, channels)


@contextmanager
def _wav(path: Path, rate_hz: int, channels: int) -> Iterator[Write]:
    try:
        with soundfile.SoundFile(path, "w", rate_hz, channels, "PCM_16", format="WAV") as file:
            yield file.write
    except (soundfile.LibsndfileError, AssertionError) as error:  # a short write is an assertion
        raise OSError(*FULL) from error


@contextmanager
def _mp3(path: Path, rate_hz: int, channels: int, kbits: int) -> Iterator[Write]:
    """By FFmpeg: libsndfile offers only a setting of LAME that takes five times as long."""
    import av

    layout = "mono" if channels == 1 else "stereo"
    try:
        # An absolute path, so that FFmpeg takes no name for a protocol.
        with av.open(str(path.absolute()), "w", format="mp3") as file:
            stream = file.add_stream("libmp3lame", rate_hz, {"compression_level": "7"})
            assert isinstance(stream, av.AudioStream)
            codec, written = stream.codec_context, 0
            codec.layout, codec.bit_rate = layout, 1000 * kbits

            def write(samples: Floats) -> None:
                nonlocal written
                if len(samples):
                    planes = np.ascontiguousarray(samples.reshape(-1, channels).T, np.float32)
                    frame = av.AudioFrame.from_ndarray(planes, "fltp", layout)
                    frame.sample_rate, frame.pts, written = rate_hz, written, written + len(samples)
                    file.mux(_with_whole_lead_in(stream.encode(frame)))

            yield write
            file.mux(_with_whole_lead_in(stream.encode(None)))
    except av.FFmpegError as error:
        raise OSError(*FULL) from error


def _with_whole_lead_in(packets: list[Any]) -> list[Any]:
    """An MP3's header says how much of the encoder's lead-in to skip, and takes it from the first
    packet. Under 32 kHz the lead-in fills two, and the FFmpeg of PyAV 19 gives each only its own
    share, so that the sound would play 529 samples late."""
    for packet in packets:
        is_lead_in = packet.pts < 0 and hasattr(packet, "get_sidedata")  # older PyAVs have none
        if is_lead_in and (skip := packet.get_sidedata("skip_samples")):
            struct.pack_into("<I", skip, 0, -packet.pts)
            packet.set_sidedata(skip)
    return packets
