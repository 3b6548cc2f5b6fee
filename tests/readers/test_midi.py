import struct
from fractions import Fraction

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import melograph
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from tests.helpers import abc, assert_valid_musicxml, pitches, rows, written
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


def sequenced(folder, values, signs=((0, 4, 4),), tempi=((0, 60),), **playing):
    """A line of these values in quarters; a negative one is a rest. `gate` gives each note's
    ticks from its written ones."""
    gate, loud, late = (playing.get(name) for name in ("gate", "loud", "late"))
    events, at_q = [], Fraction(0)
    for number, value in enumerate(map(Fraction, values.split())):
        down, up = int(480 * at_q), int(480 * (at_q + value))
        if value > 0:
            note = {"note": 60 + number % 5, "velocity": 105 if at_q in (loud or ()) else 80}
            up = down + gate(up - down) if gate else up
            events += [(down + (late or 0), mido.Message("note_on", **note))]
            events += [(up, mido.Message("note_off", **note))]
        at_q += abs(value)
    for at_q, count, unit in signs:
        sign = mido.MetaMessage("time_signature", numerator=count, denominator=unit)
        events.append((int(480 * at_q), sign))
    for at_q, bpm in tempi:
        events.append((int(480 * at_q), mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm))))
    events.sort(key=lambda event: event[0])
    deltas = np.diff([tick for tick, _ in events], prepend=0).tolist()
    track = [message.copy(time=delta) for (_, message), delta in zip(events, deltas, strict=True)]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(folder / "a.mid")
    return melograph.load(folder / "a.mid")


def values_of(music):
    return [Fraction(value).limit_denominator(999) for value in music.rhythm.duration_q]


PLAYERS = {
    "exact": {},
    "abc2midi": {"late": 1},
    "MuseScore": {"gate": lambda ticks: ticks * 95 // 100 - 1},
    "detached": {"gate": lambda ticks: ticks * 3 // 4},
    "a fixed gap": {"gate": lambda ticks: ticks - 10},
}
VALUES = {
    "sextuplets": "1/6 " * 6 + "1/2 1/6 1/6 1/6 1 1 4",
    "32nds": "1/8 " * 8 + "1 3/4 1/4 1 4",
    "fives and sevens": "1/5 " * 5 + "1/7 " * 7 + "2/5 " * 5 + "1 1 2",
    "triplets and rests": "2/3 2/3 2/3 1/3 1/3 -1/3 1/2 -1/2 3 -1 1 1 3/2 1/2",
    "two divisions in a beat": "1/10 " * 5 + "1/6 1/6 1/6 1 1 1 4",
}


@pytest.mark.parametrize("player", PLAYERS)
@pytest.mark.parametrize("name", VALUES)
def test_quantised_values_are_kept(tmp_path, name, player):
    found = sequenced(tmp_path, VALUES[name], **PLAYERS[player])
    assert values_of(found) == [value for value in map(Fraction, VALUES[name].split()) if value > 0]
    assert (found.meter, found.tempo_bpm, found.rhythm.onset_q[0]) == ("4/4", 60, 0)
    if player == "exact":
        assert_valid_musicxml(musicxml_of(sheet_of(found)))


def test_changes_of_metre_and_tempo_are_kept(tmp_path):
    signs, tempi = [(0, 3, 4), (6, 6, 8), (12, 5, 8)], [(0, 90), (17, 120)]
    found = sequenced(tmp_path, "1 " * 6 + "1/2 " * 32, signs, tempi)
    sections = [(part.meter, part.tempo_bpm) for part in found.sections]
    assert sections == [("3/4", 90), ("6/8", 60), ("5/8", 180), ("5/8", 240)]
    assert [bar.length_q for bar in sheet_of(found).bars] == [3] * 4 + [2.5] * 4
    assert not found.warnings


@pytest.mark.parametrize(
    ("before", "options"),
    [
        ("-2", {"signs": [(0, 3, 4)]}),
        ("", {"signs": [(0, 1, 4), (1, 3, 4), (7, 2, 4), (9, 1, 4), (10, 3, 4), (13, 2, 4)]}),
        ("", {"signs": [(0, 3, 4)], "late": 1, "loud": (0, 1, 4, 7, 9, 10, 13)}),
    ],
    ids=["after a rest", "MuseScore", "abc2midi"],
)
def test_an_upbeat_is_one(tmp_path, before, options):
    found = sequenced(tmp_path, f"{before} 1 2 1 2 1 2 1 2 1 2", **options)
    assert found.rhythm.onset_q.tolist() == [-1, 0, 2, 3, 5, 6, 8, 9, 11, 12]
    assert found.rhythm.bar.tolist() == [0, 1, 1, 2, 2, 3, 3, 4, 4, 5]
    assert [part.meter for part in found.sections] == ["3/4"]
    assert [beat.beat for beat in found.beats[:4]] == [3, 1, 2, 3]


def test_a_grace_note_keeps_its_main_note_in_place(tmp_path):
    found = sequenced(tmp_path, "1 1 449/480 31/480 1 31/480 449/480 1 2")
    assert values_of(found) == [1, 1, 1, 0, 1, 0, 1, 1, 2]


@pytest.mark.parametrize("jitter_ticks", [0, 12])
def test_playing_that_ignores_the_count_is_heard(tmp_path, jitter_ticks):
    """At 100 a minute, in a file that counts 120."""
    ticks = 576 * np.tile([1, 0.5, 0.5, 1, 1, 2, 1, 1], 4)
    ticks += np.random.default_rng(0).normal(0, jitter_ticks, len(ticks))
    found = sequenced(tmp_path, " ".join(f"{tick:.0f}/480" for tick in ticks), tempi=[(0, 120)])
    assert {2 * value / values_of(found)[0] for value in values_of(found)} == {1, 2, 4}
    assert values_of(found)[0].denominator <= 2
