"""Blocks of samples from an audio or video file, whatever its name says."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr

from melograph.model.errors import InputError
from melograph.model.units import Floats
from melograph.readers.recordings import containers
from melograph.readers.recordings.containers import Stretch
from melograph.readers.recordings.decoded import BLOCK, CutShortError, Decoded

_SNDFILE = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b".snd", b"caff")
_STALE = "its header gives too short a length, as when a recorder loses power. All of it is read."


def decode(path: Path, opened: BinaryIO, warnings: list[str]) -> Decoded:
    """`warnings` grows as the blocks are read."""
    file = Stretch(opened)
    start = containers.after_tags(file)
    if file.at(start, 4) in _SNDFILE or file.at(start + 4, 4) == b"ftyp":
        file = Stretch(file, start)
    first, *others = containers.links(file)
    decoded = _link(path, first, warnings)
    if not others:
        return decoded
    return Decoded(decoded.rate_hz, decoded.declared_s, _chained(path, decoded, others, warnings))


def _link(path: Path, file: Stretch, warnings: list[str]) -> Decoded:
    decoded = _by_any_decoder(path, file, warnings)
    if not 2000 <= decoded.rate_hz <= 768000:
        raise InputError(
            path, f"its sample rate is {decoded.rate_hz} Hz. Export it at 2,000 to 768,000 Hz."
        )
    return decoded


def _by_any_decoder(path: Path, file: Stretch, warnings: list[str]) -> Decoded:
    """libsndfile where it can, but FFmpeg for MP3, whose length libsndfile only guesses."""
    stale = containers.wav_is_stale(file)
    warnings += [_STALE] * (stale or containers.mend_aiff(file))
    if file.at(0, 4) in _SNDFILE and not stale:
        try:
            sound = soundfile.SoundFile(file)
        except soundfile.LibsndfileError:
            pass
        else:
            if 0 < sound.frames < 2**62:  # a stream's header does not give its length
                return Decoded(
                    sound.samplerate, sound.frames / sound.samplerate, _sndfile_blocks(sound, file)
                )
            sound.close()
    from melograph.readers.recordings.ffmpeg import decode_with_ffmpeg

    return decode_with_ffmpeg(path, file, warnings, to_the_end=stale)


def _chained(
    path: Path, first: Decoded, others: list[Stretch], warnings: list[str]
) -> Iterator[Floats]:
    """Every link at the rate, and with the channels, of the first."""
    channels = 0
    for block in first.blocks:
        channels = block.shape[1]
        yield block
    for file in others:
        try:
            link = _link(path, file, warnings)
        except InputError as error:
            raise CutShortError from error
        resampler = None
        for block in link.blocks:
            channels = channels or block.shape[1]
            if block.shape[1] != channels:
                block = np.repeat(block.mean(axis=1, keepdims=True), channels, axis=1)
            resampler = resampler or soxr.ResampleStream(link.rate_hz, first.rate_hz, channels)
            yield resampler.resample_chunk(block)
        if resampler:
            yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _sndfile_blocks(sound: soundfile.SoundFile, file: Stretch) -> Iterator[Floats]:
    count = 0
    with sound:
        try:  # no further than its length: a tag may follow, which the decoder takes for damage
            while len(
                block := sound.read(
                    min(BLOCK, sound.frames - count), dtype="float32", always_2d=True
                )
            ):
                count += len(block)
                yield block
        except soundfile.LibsndfileError as error:
            raise CutShortError from error
        # libsndfile trims a header's promise to the file's size, and says so only in its log.
        promise = re.search(r"(?:data|SSND) *: *(\d+) \(should be (\d+)\)", sound.extra_info)
        # A recorder that streams leaves a placeholder near 2 or 4 GB there.
        broken = promise and int(promise[2]) + 64 < int(promise[1]) < 0x7F000000
        if broken or count < sound.frames - sound.samplerate // 10 or containers.is_truncated(file):
            raise CutShortError
