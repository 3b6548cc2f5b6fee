"""Blocks of samples from an audio or video file, whatever its name says."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from melograph.model.errors import InputError
from melograph.model.units import Floats

# Only containers that hold their own sound: a playlist could name other files, or URLs.
_CONTAINERS = (
    "mp3,mov,mp4,m4a,aac,matroska,webm,ogg,avi,asf,mpeg,mpegts,flv,wav,aiff,flac,caf,amr,wv,ac3"
)
_BLOCK = 2**17
NOT_AUDIO = "this is not a recording, pitch track or score in a format that Melograph reads."


class CutShortError(Exception):
    """Raised after the last sound that could be read."""


@dataclass(frozen=True)
class Decoded:
    rate_hz: int
    declared_s: float
    blocks: Iterator[Floats]  # samples by channels


def decode(path: Path, file: BinaryIO) -> Decoded:
    """libsndfile where it can, but FFmpeg for MP3, whose length libsndfile only guesses."""
    head = file.read(4)
    file.seek(0)
    if head in (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b".snd", b"caff"):
        try:
            sound = soundfile.SoundFile(_Nameless(file))
        except soundfile.LibsndfileError:
            file.seek(0)
        else:
            known = sound.frames < 2**62  # a stream's header does not give its length
            if known:
                return Decoded(
                    sound.samplerate, sound.frames / sound.samplerate, _sndfile_blocks(sound, file)
                )
            file.seek(0)
    return _ffmpeg(path, file)


class _Nameless:
    """A file without its name, so that no decoder is chosen by a wrong extension."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.seek, self.tell = file.read, file.seek, file.tell


def _sndfile_blocks(sound: soundfile.SoundFile, file: BinaryIO) -> Iterator[Floats]:
    count = 0
    with sound:
        try:
            while len(block := sound.read(_BLOCK, dtype="float32", always_2d=True)):
                count += len(block)
                yield block
        except soundfile.LibsndfileError as error:
            raise CutShortError from error
        # libsndfile trims a header's promise to the file's size, and says so only in its log.
        promise = re.search(r"(?:data|SSND) *: *(\d+) \(should be (\d+)\)", sound.extra_info)
        # A recorder that streams leaves a placeholder near 2 or 4 GB there.
        broken = promise and int(promise[2]) + 64 < int(promise[1]) < 0x7F000000
        if (
            broken
            or count < sound.frames - sound.samplerate // 10
            or (sound.format == "OGG" and _ends_inside_page(file))
        ):
            raise CutShortError


def _ends_inside_page(file: BinaryIO) -> bool:
    file.seek(max(file.seek(0, 2) - 2**17, 0))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _ffmpeg(path: Path, file: BinaryIO) -> Decoded:
    import av

    head = file.read(2**20)
    file.seek(0)
    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    # Before version 19, PyAV refuses a file with a tag that is not UTF-8 unless told not to.
    lenient: dict[str, Any] = {}
    if int(av.__version__.split(".")[0]) < 19:
        lenient["metadata_errors"] = "ignore"
    try:
        nameless: Any = _Nameless(file)
        container = av.open(nameless, "r", container_options=options, **lenient)
    except (av.FFmpegError, OSError) as error:
        familiar = head[4:8] == b"ftyp" or head.startswith(
            (b"RIFF", b"FORM", b"fLaC", b"OggS", b"ID3")
        )
        raise InputError(
            path, "the recording is cut short or damaged. Copy it again." if familiar else NOT_AUDIO
        ) from error
    stream = next(iter(container.streams.audio), None)
    if stream is None or stream.codec_context is None or not stream.codec_context.sample_rate:
        container.close()
        raise InputError(path, "there is no sound in it that can be decoded.")
    declared_s = (
        float((stream.duration or 0) * (stream.time_base or 0)) or (container.duration or 0) / 1e6
    )
    name = container.format.name
    # Elsewhere the length is a guess from the bit rate, or that of the pictures.
    counted = (
        b"Xing" in head or b"Info\0" in head if name == "mp3" else "mp4" in name or name == "flac"
    )
    counted |= "matroska" in name and not container.streams.video
    # In a video the sound may start after the pictures, whose clock the user reads.
    lead_s = (
        float((stream.start_time or 0) * (stream.time_base or 0))
        - (container.start_time or 0) / 1e6
    )
    blocks = _ffmpeg_blocks(container, stream, declared_s * counted, min(max(lead_s, 0), 600))
    return Decoded(stream.codec_context.sample_rate, declared_s, blocks)


def _ffmpeg_blocks(
    container: Any, stream: Any, promised_s: float, lead_s: float
) -> Iterator[Floats]:
    import av

    # Read once: the decoder's own layout changes where a mono file was joined to a stereo one.
    rate_hz, layout = stream.codec_context.sample_rate, stream.codec_context.layout
    count, channels = 0, layout.nb_channels
    with container:
        if lead_s > 0.03:
            yield np.zeros((round(lead_s * rate_hz), channels), dtype=np.float32)
        converter, form = None, None
        pending: list[Floats] = []
        try:
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.InvalidDataError:  # a tag or a scratch: keep the clock running
                    lost = int((packet.duration or 0) * stream.time_base * rate_hz)
                    pending.append(np.zeros((min(lost, rate_hz), channels), dtype=np.float32))
                    continue
                for frame in frames:
                    if converter is None or form != (
                        frame.format.name,
                        frame.layout.name,
                        frame.rate,
                    ):
                        form = frame.format.name, frame.layout.name, frame.rate
                        converter = av.AudioResampler("flt", layout, rate_hz)
                    pending += [
                        np.asarray(part.to_ndarray(), np.float32).reshape(-1, channels)
                        for part in converter.resample(frame)
                    ]
                if len(pending) >= 100:
                    count += sum(map(len, pending))
                    yield np.concatenate(pending)
                    pending = []
        except av.FFmpegError:
            promised_s = np.inf
        if pending:
            count += sum(map(len, pending))
            yield np.concatenate(pending)
    if count / rate_hz < promised_s * 0.99 - 0.25:
        raise CutShortError
