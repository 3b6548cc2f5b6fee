"""The sound of anything that FFmpeg reads, on the clock that a player shows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

from melograph.model.errors import InputError
from melograph.model.units import Floats
from melograph.readers.kinds import NOT_MUSIC
from melograph.readers.recordings.containers import Stretch, is_truncated, mp3_counts_frames
from melograph.readers.recordings.decoded import BLOCK, CutShortError, Decoded

# Only containers that hold their own sound: a playlist could name other files, or URLs.
_TIMED = "mov,mp4,m4a,matroska,webm,ogg,avi,asf,mpeg,mpegts,flv,mxf,dv,gxf,nut,wtv"
_PLAIN = (
    "mp3,aac,loas,wav,w64,aiff,au,caf,flac,wv,tta,ape,tak,shn,mpc,mpc8,dsf,iff,amr,ac3,eac3,dts,"
    "truehd,rm,oma,dss,voc,qcp,nistsphere,ircam,sox"
)
_DEFAULT = 1  # among the flags of a stream's disposition
SILENT = 1e-4  # of full scale
JITTER_S = 0.05  # timestamps are rounded, and some count whole packets
BROADCAST_JUMP_S = 10  # a longer one in an MPEG stream is a new clock, as FFmpeg takes it


def decode_with_ffmpeg(
    path: Path, file: Stretch, warnings: list[str], *, to_the_end: bool = False
) -> Decoded:
    """`to_the_end` reads a WAV past the length that it declares."""
    container = _open(path, file, to_the_end)
    tracks = [
        one
        for one in container.streams.audio
        if one.codec_context and one.codec_context.sample_rate
    ]
    if not tracks:
        container.close()
        raise InputError(path, "there is no sound in it that can be decoded.")
    stream = tracks[0]
    if (count := len(container.streams.audio)) > 1:
        tracks.sort(key=lambda one: not int(getattr(one, "disposition", 0)) & _DEFAULT)
        stream = next((one for one in tracks if _sounds(path, file, one.index)), tracks[0])
        number = [one.index for one in container.streams.audio].index(stream.index) + 1
        warnings.append(f"it has {count} sound tracks, and track {number} is read.")
    declared_s = float((stream.duration or 0) * (stream.time_base or 0))
    if not declared_s:  # Matroska gives the time of its end
        declared_s = (
            max(
                (container.duration or 0)
                - max(container.start_time or 0, 0) * ("matroska" in container.format.name),
                0,
            )
            / 1e6
        )
    # Elsewhere the length is a guess from the bit rate, or that of the pictures.
    name = container.format.name
    counted = mp3_counts_frames(file) if name == "mp3" else name in ("flac", "tta", "nistsphere")
    promised_s = declared_s * (counted or is_truncated(file))
    blocks = _blocks(container, stream, declared_s, promised_s, warnings)
    return Decoded(stream.codec_context.sample_rate, declared_s, blocks)


def _open(path: Path, file: Stretch, to_the_end: bool = False) -> Any:
    options = {"format_whitelist": f"{_TIMED},{_PLAIN}", "protocol_whitelist": "none"}
    options |= {"ignore_length": "1"} if to_the_end else {}
    # Before version 19, PyAV refuses a file with a tag that is not UTF-8 unless told not to.
    lenient: dict[str, Any] = {}
    if int(av.__version__.split(".")[0]) < 19:
        lenient["metadata_errors"] = "ignore"
    try:
        own: Any = Stretch(file)  # with a place of its own in the file
        return av.open(own, "r", container_options=options, **lenient)
    except (av.FFmpegError, OSError) as error:
        head = file.at(0, 12)
        familiar = head[4:8] == b"ftyp" or head[8:] in (b"WAVE", b"AVI ", b"AIFF", b"AIFC")
        if is_truncated(file):
            cause = "the recording is cut short. Copy it again."
        elif familiar or head.startswith((b"fLaC", b"OggS", b"ID3")):
            cause = "its header is incomplete, or of a kind that is not known. Export it as WAV."
        else:
            cause = NOT_MUSIC
        raise InputError(path, cause) from error


def _sounds(path: Path, file: Stretch, index: int) -> bool:
    with _open(path, file) as container:
        converter = av.AudioResampler("flt")
        try:
            return any(
                np.abs(part.to_ndarray()).max(initial=0) > SILENT
                for frame in container.decode(container.streams[index])
                for part in converter.resample(frame)
            )
        except (av.FFmpegError, ValueError):  # whatever it is, it is not silence
            return True


def _blocks(
    container: Any, stream: Any, declared_s: float, promised_s: float, warnings: list[str]
) -> Iterator[Floats]:
    rate_hz, count, held = stream.codec_context.sample_rate, 0, 0
    pending: list[Floats] = []
    with container:
        try:
            for samples in _on_the_clock(container, stream, warnings):
                pending.append(samples)
                count, held = count + len(samples), held + len(samples)
                if held >= BLOCK:
                    yield np.concatenate(pending)
                    pending, held = [], 0
        except av.FFmpegError:  # harmless only if all the sound came before it
            promised_s = declared_s or np.inf
    if held:
        yield np.concatenate(pending)
    if count / rate_hz < promised_s * 0.99 - 0.25:
        raise CutShortError


def _on_the_clock(container: Any, stream: Any, warnings: list[str]) -> Iterator[Floats]:
    """Silence fills what the timestamps leave out, so that sound keeps step with the pictures."""
    rate_hz, channels = stream.codec_context.sample_rate, stream.codec_context.layout.nb_channels
    name = container.format.name.split(",")[0]
    timed, origin_s, count = name in _TIMED.split(","), (container.start_time or 0) / 1e6, 0
    told = False
    for time_s, samples in _frames(container, stream, warnings):
        late_s = time_s - origin_s - count / rate_hz if timed and time_s is not None else 0
        if late_s < (-1 if count else 0) or (
            count and "mpeg" in name and late_s > BROADCAST_JUMP_S
        ):
            origin_s += late_s
            if count and late_s > 0:
                warnings.append(f"its clock jumps at {count / rate_hz:.1f} s; our times run on.")
        elif late_s < -JITTER_S:
            samples = samples[round(-late_s * rate_hz) :]
        elif late_s > (JITTER_S if count else 0.03):
            if count and late_s > 0.2 and not told:
                warnings.append(
                    f"its sound has a gap of {late_s:.1f} s at {count / rate_hz:.1f} s, "
                    "read as silence."
                )
                told = True
            missing = round(late_s * rate_hz)
            for start in range(0, missing, BLOCK):
                yield np.zeros((min(BLOCK, missing - start), channels), dtype=np.float32)
            count += missing
        count += len(samples)
        yield samples


def _frames(
    container: Any, stream: Any, warnings: list[str]
) -> Iterator[tuple[float | None, Floats]]:
    # Read once: the decoder's own layout changes where a mono file was joined to a stereo one.
    rate_hz, layout = stream.codec_context.sample_rate, stream.codec_context.layout
    converter, form, lost_s = None, None, 0.0
    for packet in container.demux(stream):
        try:
            frames = packet.decode()
        except av.FFmpegError:  # a tag or a scratch: keep the clock running
            length_s = min(float((packet.duration or 0) * stream.time_base), 1)
            if lost_s <= 0.2 < (lost_s := lost_s + length_s):
                warnings.append("some of its sound cannot be decoded, and is read as silence.")
            yield None, np.zeros((int(length_s * rate_hz), layout.nb_channels), dtype=np.float32)
            continue
        for frame in frames:
            if converter is None or form != (frame.format.name, frame.layout.name, frame.rate):
                form = frame.format.name, frame.layout.name, frame.rate
                converter = av.AudioResampler("flt", layout, rate_hz)
            time_s, frame.pts = frame.time, None
            for part in converter.resample(frame):
                yield (
                    time_s,
                    np.asarray(part.to_ndarray(), np.float32).reshape(-1, layout.nb_channels),
                )
                time_s = None
