"""The files of Praat, ELAN, Sonic Visualiser and Tony, in and out."""

import bz2
import struct
from pathlib import Path

import pytest

import melograph
from melograph.render.annotation_files import eaf_of, svl_of, textgrid_of
from tests.helpers import TUNE, record, rows, tone
from tests.readers.said import read, said, warned
from tests.readers.test_table_layouts import spans_in

FRAMES_HZ = [220] * 30 + [0] * 10 + [900] * 10 + [330] * 30  # 900 is over the ceiling


def praat_text(kind, values):
    return f'File type = "ooTextFile"\nObject class = "{kind}"\n\n' + "\n".join(map(str, values))


def praat_binary(kind, body):
    return b"ooBinaryFile" + bytes([len(kind)]) + kind.encode() + body


def layer(points, **model):
    attributes = " ".join(f'{name}="{value}"' for name, value in model.items())
    return (
        f'<model sampleRate="1000" type="sparse" {attributes}/>'
        f'<dataset id="{model["dataset"]}">{points}</dataset>'
    )


CURVE = layer(
    "".join(
        f'<point frame="{10 * n}" value="{hz}"/>' for n, hz in enumerate(FRAMES_HZ) if 0 < hz < 600
    ),
    dataset=0,
    dimensions=2,
    units="Hz",
)
LINES = {
    "Pitch": praat_text(
        "Pitch 1", [0, 0.8, 80, 0.01, 0, 600, 2, *(f"0.5 2 {hz} 0.9 110 0.4" for hz in FRAMES_HZ)]
    ).encode("utf-16"),
    "binary Pitch": praat_binary(
        "Pitch 1",
        struct.pack(">ddidddh", 0, 0.8, 80, 0.01, 0, 600, 1)
        + b"".join(struct.pack(">didd", 0.5, 1, hz, 0.9) for hz in FRAMES_HZ),
    ),
    "binary PitchTier": praat_binary(
        "PitchTier",
        struct.pack(">ddi", 0, 0.8, 60)
        + b"".join(
            struct.pack(">dd", n / 100, hz) for n, hz in enumerate(FRAMES_HZ) if 0 < hz < 600
        ),
    ),
    "Tony's curve": f"<sv><data>{CURVE}</data></sv>",
}


@pytest.mark.parametrize("name", LINES)
def test_pitch_lines(tmp_path, name):
    assert read(tmp_path, LINES[name]).contour.f0_hz[[10, 35, 45, 70]] == pytest.approx(
        [220, float("nan"), float("nan"), 330], nan_ok=True
    )


def test_a_stylised_tier_is_a_line_through_its_points(tmp_path):
    found = read(tmp_path, praat_text("PitchTier", [0, 2, 3, 0.1, 200, 0.5, 200, 1.5, 300]))
    assert found.contour.f0_hz[[30, 100, 150]] == pytest.approx([200, 250, 300])
    assert warned(found, "stylised")


def test_a_session_gives_its_notes(tmp_path):
    points = (
        '<point frame="0" value="57" duration="300"/><point frame="500" value="64" duration="300"/>'
    )
    notes = layer(points, dataset=1, dimensions=3, subtype="flexinote", units="MIDI Pitch")
    found = read(tmp_path, bz2.compress(f"<sv><data>{CURVE}{notes}</data></sv>".encode()))
    assert (said(found), warned(found, "2 layers")) == ("57@0 64@0.5", True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LINES["binary Pitch"][:-9], "does not hold the values"),
        (praat_text("Formant 2", []), "a Praat Formant"),
        (textgrid_of({"words": [(0, 1, "hello")]}, 1), "--truth"),
        ('<!DOCTYPE sv [<!ENTITY a "b">]><sv>&a;</sv>', "entities"),
        (
            '<!DOCTYPE e [<!ENTITY a "b">]><ANNOTATION_DOCUMENT>&a;</ANNOTATION_DOCUMENT>',
            "entities",
        ),
    ],
    ids=["cut", "formant", "words", "svl", "eaf"],
)
def test_refusals_name_their_cause(tmp_path, content, cause):
    with pytest.raises(melograph.InputError, match=cause):
        read(tmp_path, content)


GRIDS = {
    "short": praat_text(
        "TextGrid", '0 9 <exists> 1 "IntervalTier" "a" 0 9 2 0 1.5 "é""1" 1.5 3 "rise"'.split()
    ),
    "named by its tier": praat_text(
        "TextGrid", '0 9 <exists> 1 "IntervalTier" "rise" 0 9 2 0 1.5 "" 1.5 3 "x"'.split()
    ),
    "chronological": (
        '"Praat chronological TextGrid text file"\n0 9 ! Time domain.\n'
        '1\n"IntervalTier" "a" 0 9\n1 1.5 3\n "rise"\n'
    ),
    "binary": praat_binary(
        "TextGrid",
        struct.pack(">ddBi", 0, 9, 1, 1)
        + b"\x0cIntervalTier\xff\xff\0\1\4\x16"
        + struct.pack(">ddidd", 0, 9, 1, 1.5, 3)
        + b"\0\4rise",
    ),
    "ELAN, by reference and with an offset": """<ANNOTATION_DOCUMENT>
        <HEADER><MEDIA_DESCRIPTOR MEDIA_URL="a.wav" TIME_ORIGIN="500"/></HEADER>
        <TIME_SLOT TIME_SLOT_ID="s" TIME_VALUE="1000"/><TIME_SLOT TIME_SLOT_ID="m"/>
        <TIME_SLOT TIME_SLOT_ID="e" TIME_VALUE="4000"/>
        <TIER TIER_ID="kinds"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="r" ANNOTATION_REF="a">
        <ANNOTATION_VALUE>rise</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
        <TIER TIER_ID="phrases"><ANNOTATION>
        <ALIGNABLE_ANNOTATION ANNOTATION_ID="a" TIME_SLOT_REF1="s" TIME_SLOT_REF2="m"/>
        </ANNOTATION><ANNOTATION>
        <ALIGNABLE_ANNOTATION ANNOTATION_ID="b" TIME_SLOT_REF1="m" TIME_SLOT_REF2="e"/>
        </ANNOTATION></TIER></ANNOTATION_DOCUMENT>""",
}


@pytest.mark.parametrize("name", GRIDS)
def test_annotations(tmp_path, name):
    assert spans_in(tmp_path, GRIDS[name]) == ([(1.5, 3)], [])


@pytest.mark.parametrize(
    "write",
    [
        lambda tiers: eaf_of(tiers, None, Path()),
        lambda tiers: textgrid_of(tiers, 9),
        lambda tiers: svl_of(tiers, 8000),
    ],
)
def test_overlapping_findings_and_any_words_come_back(tmp_path, write):
    tiers = {
        "matches": [(1, 3, "rise"), (2, 4.5, "rise"), (2.5, 2.5, '"<&\n1 ! Ж'), (5, 6, "rise")]
    }
    assert sorted(spans_in(tmp_path, write(tiers))[0]) == [(1, 3), (2, 4.5), (5, 6)]


def test_findings_open_beside_the_recording_and_edits_are_kept(tmp_path):
    take, out = record(tmp_path / "a take.wav", tone(rows(TUNE))), tmp_path / "out"
    (match, *_) = melograph.search("D4 E F# G A B", take, output=out, to="eaf,textgrid,svl")
    assert 'RELATIVE_MEDIA_URL="../a take.wav"' in (out / "a take.matches.eaf").read_text()
    assert f'frame="{round(22050 * match.start_s)}"' in (out / "a take.matches.svl").read_text()
    edited = out / "a take.matches.TextGrid"
    edited.write_text(edited.read_text().replace("<exists>", "<exists> "))  # as Praat saves it
    melograph.search("D4 E F# G A B", take, output=out, to="eaf,textgrid,svl")
    assert [path.name for path in out.glob("*new*")] == ["a take.new.matches.TextGrid"]
