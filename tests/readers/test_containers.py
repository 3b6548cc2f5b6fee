"""Recordings whose files are odd, and which players play all the same."""

import io
import struct
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

import melograph
from melograph.model.settings import Settings
from melograph.readers.audio import open_recording

RATE_HZ = 48000
ID3 = b"ID3\3\0\0\0\0\0\x20" + b"Xing Info".ljust(32, b"\0")


def sine(hz, length_s=1, rate_hz=RATE_HZ):
    return 0.3 * np.sin(2 * np.pi * hz * np.arange(round(length_s * rate_hz)) / rate_hz)


def saved(samples, form, rate_hz=RATE_HZ, **options):
    soundfile.write(file := io.BytesIO(), samples, rate_hz, format=form, **options)
    return file.getvalue()


def muxed(form, codec, tracks, default=None, options=None):
    """Each track is a list of start times and samples."""
    with av.open(file := io.BytesIO(), "w", form, options=options) as container:
        streams = [container.add_stream(codec, RATE_HZ, layout="mono") for _ in tracks]
        for number, stream in enumerate(streams if default is not None else ()):
            stream.disposition = int(number == default)
        for stream, pieces in zip(streams, tracks, strict=True):
            for start_s, samples in pieces:
                for at in range(0, len(samples), 960):
                    frame = av.AudioFrame.from_ndarray(
                        samples[None, at : at + 960].astype("float32"), "flt", "mono"
                    )
                    frame.rate, frame.time_base = RATE_HZ, Fraction(1, RATE_HZ)
                    frame.pts = start_s * RATE_HZ + at
                    container.mux(stream.encode(frame))
            container.mux(stream.encode())
    return file.getvalue()


def heard(folder, content):
    """The pitch in Hz of each second, or 0, and the warnings."""
    (folder / "take").write_bytes(content)
    with open_recording(folder / "take", Settings(), 8000) as sound:
        seconds = [
            sound.read(8000 * at + 2000, 8000 * at + 6000) for at in range(round(sound.duration_s))
        ]
        return [
            2 * int(abs(np.fft.rfft(one)).argmax()) * (one.std() > 0.01) for one in seconds
        ], " ".join(sound.warnings)


def with_length(content, chunk, size, order="<"):
    at = content.index(chunk) + 4
    return content[:at] + struct.pack(f"{order}I", size) + content[at + 4 :]


TWO = np.r_[sine(200), sine(300)]
WAV = saved(TWO, "WAV")
INTACT = {
    "chained Vorbis": lambda: (
        saved(sine(200), "OGG") + saved(np.c_[(low := sine(300, 1, 8000)), low], "OGG", 8000)
    ),
    "chained Opus": lambda: b"".join(saved(sine(hz), "OGG", subtype="OPUS") for hz in (200, 300)),
    "joined WAVs": lambda: saved(sine(200), "WAV") + saved(sine(300), "WAV"),
    "a tag before RIFF": lambda: ID3 + WAV,
    "a long chunk after the sound": lambda: (
        WAV + b"SMED" + struct.pack("<I", 99999) + b"\7" * 99999
    ),
    "padding after the sound": lambda: WAV + bytes(99999),
    "a tag after FLAC": lambda: saved(TWO, "FLAC") + b"TAG" + bytes(125),
    "Xing in a tag": lambda: ID3 + muxed("mp3", "mp3", [[(0, TWO)]], options={"write_xing": "0"}),
    "a late start": lambda: muxed("webm", "libopus", [[(30, TWO)]]),
    "SPHERE": lambda: saved(TWO, "NIST"),
    "TTA": lambda: muxed("tta", "tta", [[(0, TWO)]]),
}


@pytest.mark.parametrize("name", INTACT)
def test_intact_files_are_read_whole(tmp_path, name):
    assert heard(tmp_path, INTACT[name]()) == ([200, 300], "")


@pytest.mark.parametrize("size", [0, 9600])
@pytest.mark.parametrize(
    ("form", "chunk", "order"), [("WAV", b"data", "<"), ("AIFF", b"SSND", ">")]
)
def test_a_stale_length(tmp_path, size, form, chunk, order):
    content = with_length(saved(TWO, form), chunk, size, order)
    pitches_hz, warning = heard(tmp_path, with_length(content, content[:4], size, order))
    assert (pitches_hz, "too short a length" in warning) == ([200, 300], True)


def test_a_gap_keeps_later_sound_in_its_place(tmp_path):
    pitches_hz, warning = heard(
        tmp_path, muxed("matroska", "pcm_s16le", [[(0, sine(200)), (3, sine(300))]])
    )
    assert (pitches_hz, "gap of 2.0 s at 1.0 s" in warning) == ([200, 0, 0, 300], True)


@pytest.mark.parametrize(("first_hz", "default"), [(200, 1), (0, 0)])
def test_the_default_track_unless_it_is_silent(tmp_path, first_hz, default):
    content = muxed("matroska", "flac", [[(0, sine(first_hz))], [(0, sine(300))]], default)
    assert heard(tmp_path, content) == ([300], "it has 2 sound tracks, and track 2 is read.")


@pytest.mark.parametrize("form", ["matroska", "mp4"])
def test_a_cut_file_is_still_refused(tmp_path, form):
    content = muxed(form, "aac", [[(0, np.tile(TWO, 3))]])
    with pytest.raises(melograph.InputError, match="cut short"):
        heard(tmp_path, content[: len(content) // 2])


def test_a_list_of_other_files_is_not_followed(tmp_path):
    (tmp_path / "a.wav").write_bytes(WAV)
    with pytest.raises(melograph.InputError, match="not a recording"):
        heard(tmp_path, b"ffconcat version 1.0\nfile a.wav\n")
