import struct

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

import melograph
from tests.helpers import abc, pitches, rows, written
from tests.readers.said import read, said, warned

END = "00 ff 2f 00"


def song(*tracks, form=1, division=96, between=b""):
    """Each track is hexadecimal. A quarter is 0x60 ticks."""
    bodies = [bytes.fromhex(f"{track} {END}") for track in tracks]
    chunks = b"".join(b"MTrk" + struct.pack(">I", len(body)) + body for body in bodies)
    return b"MThd" + struct.pack(">IHHH", 6, form, len(tracks), division) + between + chunks


def keys(*numbers, channel=0):
    return " ".join(f"00 9{channel:x} {key:02x} 40 60 8{channel:x} {key:02x} 00" for key in numbers)


def exclusive(text):
    return f"00 f0 {len(bytes.fromhex(text)) + 1:02x} {text} f7"


def parameter(number, value, low=0):
    return f"00 b0 65 00 00 64 {number:02x} 00 06 {value:02x} 00 26 {low:02x}"


TWO, SLOW, HALF_UP = keys(60, 64), "00 ff 51 03 0f 42 40", "00 e0 00 60"
FLAT_E = "40 40 40 40 0e 40 40 40 40 40 40 40"
CASES = {
    "tempo in a later track": (song(TWO, SLOW), "60@0 64@1"),
    "format 2 keeps its tempi apart": (song(TWO, SLOW, form=2), "60@0 64@0.5"),
    "program change": (song(f"{keys(60)} 00 c0 28 {keys(64)}"), "60@0 64@0.5"),
    "a channel for each note": (
        song(f"{keys(60)} 00 e1 00 50 {keys(64, channel=1)}"),
        "60@0 64.5@0.5",
    ),
    "bend range": (song(f"{parameter(0, 12)} {HALF_UP} {TWO}"), "66@0 70@0.5"),
    "NRPN is no bend range": (
        song(f"{parameter(0, 2)} 00 63 01 00 62 08 00 06 40 {HALF_UP} {TWO}"),
        "61@0 65@0.5",
    ),
    "bend in another track": (song(TWO, HALF_UP), "61@0 65@0.5"),
    "coarse and fine": (song(f"{parameter(2, 62)} {parameter(1, 80)} {TWO}"), "58.25@0 62.25@0.5"),
    "scale": (song(f"{exclusive(f'7e 7f 08 08 00 00 01 {FLAT_E}')} {TWO}"), "60@0 63.5@0.5"),
    "scale of another channel": (
        song(f"{exclusive(f'7e 7f 08 08 00 00 02 {FLAT_E}')} {TWO}"),
        "60@0 64@0.5",
    ),
    "single key": (song(f"{exclusive('7f 7f 08 02 00 01 40 3f 20 00')} {TWO}"), "60@0 63.25@0.5"),
    "master tuning": (song(f"{exclusive('7f 7f 04 04 00 41')} {TWO}"), "61@0 65@0.5"),
    "Roland's scale": (
        song(f"{exclusive(f'41 10 42 12 40 11 40 {FLAT_E} 00')} {TWO}"),
        "60@0 63.5@0.5",
    ),
    "Yamaha's scale": (song(f"{exclusive('43 10 4c 08 00 45 0e')} {TWO}"), "60@0 63.5@0.5"),
    "SMPTE": (song(f"{SLOW} {TWO}", division=0xE804), "60@0 64@1"),
    "unknown chunk": (song(TWO, between=b"XFIH\0\0\0\4MTrk"), "60@0 64@0.5"),
    "odd events": (
        song(f"00 ff 59 02 09 05 00 b0 07 80 00 ff 58 01 00 00 f8 {TWO}"),
        "60@0 64@0.5",
    ),
    "running status after SysEx": (
        song(f"00 90 3c 40 {exclusive('7e 7f 09 01')} 60 3c 00"),
        "60@0",
    ),
    "wrong track length": (song(TWO).replace(b"MTrk\0\0\0\x14", b"MTrk\0\0\0\x09"), "60@0 64@0.5"),
    "struck before it is lifted": (song("00 90 3c 40 60 3c 40 00 3c 00 60 3c 00"), "60@0 60@0.5"),
    "wrapped for an old Mac": (bytes(128) + song(TWO) + b"\x1a" * 9, "60@0 64@0.5"),
}


@pytest.mark.parametrize("name", CASES)
def test_values(tmp_path, name):
    found = read(tmp_path, CASES[name][0])
    assert (said(found), found.warnings) == (CASES[name][1], ())


def test_metre_in_a_later_track(tmp_path):
    assert read(tmp_path, song(keys(*range(60, 66)), "00 ff 58 04 03 02 18 08")).meter == "3/4"


@pytest.mark.parametrize("kind", ["05", "01"])
def test_syllables_in_a_track_of_their_own_mark_the_sung_part(tmp_path, kind):
    syllables = " ".join(f"{delta} ff {kind} 02 6c 61" for delta in ("00", "60", "60", "60"))
    busy = " ".join(f"00 91 {key:02x} 40 30 81 {key:02x} 00" for key in range(80, 88))
    assert pitches(read(tmp_path, song(syllables, busy, keys(55, 57, 59, 60)))) == [55, 57, 59, 60]


def test_channels_that_play_together_stay_apart(tmp_path):
    duet = " ".join(
        f"00 90 {key:02x} 40 00 91 30 40 60 80 {key:02x} 00 00 81 30 00" for key in (72, 74)
    )
    assert pitches(read(tmp_path, song(duet, form=0))) == [72, 74]
    assert pitches(read(tmp_path, song(duet, form=0), part="2")) == [48, 48]


def test_what_is_wrong_is_named(tmp_path):
    assert warned(read(tmp_path, song(keys(40, channel=9))), "only drums")
    assert warned(read(tmp_path, song("00 90 3c 40 60 b0 07 40")), "never released")
    with pytest.raises(melograph.InputError, match="cut short in track 1"):
        read(tmp_path, song(TWO)[:-7])


@given(st.binary(max_size=40))
def test_any_track_is_read_or_refused(tmp_path_factory, junk):
    try:
        found = read(tmp_path_factory.getbasetemp(), song(f"{TWO} {junk.hex()}"))
    except melograph.MelographError as error:
        assert "limit" in str(error) or "cut short" in str(error)
    else:
        assert (found.notes.duration_s > 0).all()


def test_as_written_keeps_every_tempo_and_metre(tmp_path):
    found = abc(tmp_path, "CD|[M:3/4][Q:1/4=60]E_/F[Q:1/4=120]G|[M:2/4]AB|", "M:2/4\nL:1/4\nK:C")
    melograph.transcribe(found, output=tmp_path, to="midi", midi="written")
    assert said(melograph.load(tmp_path / "Tune.mid")) == said(found)
    signs = mido.MidiFile(tmp_path / "Tune.mid").tracks[0]
    assert [sign.numerator for sign in signs if sign.type == "time_signature"] == [2, 3, 2]


def test_hours_of_our_own(tmp_path):
    notes = rows([60, 62, 64, 65]) + [[0], [0], [3 * 3600], [3 * 3600]] * rows([0], 0, start_s=1)
    melograph.transcribe(written(notes, meter="free"), output=tmp_path, to="midi")
    assert melograph.load(tmp_path / "Test.mid").notes.onset_s == pytest.approx(
        notes[:, 0], abs=0.002
    )
