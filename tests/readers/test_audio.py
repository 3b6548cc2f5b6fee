import av
import numpy as np
import pytest
import soxr

import melograph
from benchmarks import data
from benchmarks.scoring import note_f, rows_of
from tests.helpers import RATE_HZ, TUNE, needs_data, pitches, record, rows, tone

NOTES = rows(TUNE, 0.3, gap_s=0.05)
SAMPLES = tone(NOTES)


def assert_heard(path, **options):
    found = melograph.load(path, **options)
    assert pitches(found) == TUNE
    assert found.notes.onset_s == pytest.approx(NOTES[:, 0], abs=0.03)


@pytest.mark.parametrize(
    ("name", "rate_hz", "options"),
    [
        ("a.wav", 8000, {"subtype": "PCM_U8"}),
        ("a.wav", 96000, {"subtype": "PCM_24"}),
        ("a.wav", 11025, {"subtype": "ULAW"}),
        ("a.flac", 44100, {}),
        ("a.aiff", 44100, {}),
        ("a.mp3", 44100, {}),
        ("a.ogg", 22050, {}),
        ("a.opus", 48000, {"format": "OGG", "subtype": "OPUS"}),
        ("really a flac.MP3", 22050, {"format": "FLAC"}),
        ("Soleá de la Niña.csv", 22050, {"format": "WAV"}),
    ],
)
def test_formats(tmp_path, name, rate_hz, options):
    samples = soxr.resample(SAMPLES, RATE_HZ, rate_hz)
    assert_heard(record(tmp_path / name, samples, rate_hz, **options))


@pytest.mark.parametrize("name", ["a.m4a", "film.mp4"])
def test_aac_and_the_sound_of_a_video(tmp_path, name):
    with av.open(str(tmp_path / name), "w") as file:
        if name == "film.mp4":
            picture = file.add_stream("mpeg4", 5, width=32, height=32)
        sound = file.add_stream("aac", RATE_HZ, layout="mono")
        if name == "film.mp4":
            file.mux(picture.encode(av.VideoFrame(32, 32, "yuv420p")) + picture.encode())
        frame = av.AudioFrame.from_ndarray(SAMPLES[None].astype("float32"), "fltp", "mono")
        frame.rate, frame.pts = RATE_HZ, 0
        file.mux(sound.encode(frame) + sound.encode())
    assert_heard(tmp_path / name)


def test_a_tag_that_is_not_utf_8(tmp_path):
    path = record(tmp_path / "a.mp3", SAMPLES)
    path.write_bytes(path.read_bytes() + b"TAG" + "Soleá".encode("latin-1").ljust(125, b"\0"))
    assert_heard(path)


def test_a_mono_mp3_joined_to_a_stereo_one(tmp_path):
    halves = [
        record(tmp_path / "a.mp3", SAMPLES),
        record(tmp_path / "b.mp3", np.c_[SAMPLES, SAMPLES]),
    ]
    (tmp_path / "both.mp3").write_bytes(b"".join(one.read_bytes() for one in halves))
    assert pitches(melograph.load(tmp_path / "both.mp3")) == TUNE * 2


CHANGES = {
    "30 dB quieter": lambda samples: samples * 0.0316,
    "DC offset": lambda samples: samples * 0.5 + 0.3,
    "right channel only": lambda samples: np.c_[0 * samples, samples],
    "opposite phase": lambda samples: np.c_[samples, -samples],
    "six channels": lambda samples: np.outer(samples, [0, 0, 1, 0, 0.2, -0.2]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_transfers(tmp_path, change):
    assert_heard(record(tmp_path / "a.wav", CHANGES[change](SAMPLES)))


@needs_data
@pytest.mark.parametrize("change", CHANGES)
def test_transfers_of_real_singing(tmp_path, change):
    samples = data.samples(data.files("solo-singing/vocadito/vocadito_1.flac")[0], RATE_HZ)
    clean, changed = (
        rows_of(melograph.load(record(tmp_path / "a.wav", version)).notes)
        for version in (samples, CHANGES[change](samples))
    )
    assert note_f(clean, changed)[0] >= 0.9


def test_a_channel_and_a_stretch_keep_the_times_of_the_whole(tmp_path):
    path = record(tmp_path / "a.wav", np.c_[tone(NOTES + (0, 0, 5)), SAMPLES])
    found = melograph.load(path, channel=2, start_s=1.17, end_s=2.37)
    assert pitches(found) == TUNE[3:7]
    assert found.notes.onset_s == pytest.approx(NOTES[3:7, 0], abs=0.03)
    assert found.contour.start_s == 1.17


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff", "ogg", "mp3"])
def test_a_cut_file_is_refused(tmp_path, ending):
    path = record(tmp_path / f"a.{ending}", SAMPLES)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(melograph.InputError, match="cut short"):
        melograph.load(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear Ana,\nhello.\n", "not"),
        (bytes(range(256)) * 40, "not"),
        (b"RIFF", ""),
    ],
)
def test_what_is_no_recording(tmp_path, content, cause):
    (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(melograph.InputError, match=f"a.wav: .*{cause}"):
        melograph.load(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("options", "cause"), [({"channel": 2}, "1 channel"), ({"start_s": 60}, "before --start")]
)
def test_a_selection_that_is_not_there(tmp_path, options, cause):
    with pytest.raises(melograph.InputError, match=cause):
        melograph.load(record(tmp_path / "a.wav", SAMPLES), **options)
