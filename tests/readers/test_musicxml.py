import re

import pytest

import melograph
from tests.helpers import needs, pitches, through_musescore
from tests.readers.said import read, said, warned

TIME = "<time><beats>2</beats><beat-type>4</beat-type></time>"
BACK = "<backup><duration>2</duration></backup>"
CLOSE = '<barline><repeat direction="backward"/></barline>'


def note(name, length=1, alter=None, more="", before=""):
    altered = "" if alter is None else f"<alter>{alter}</alter>"
    pitch = f"<pitch><step>{name[0]}</step>{altered}<octave>{name[1]}</octave></pitch>"
    return f"<note>{before}{pitch}<duration>{length}</duration>{more}</note>"


def signed(name, sign, alter=None):
    return note(name, 1, alter, f"<accidental>{sign}</accidental>")


def words(text, sound=""):
    shown = text if text.startswith("<") else f"<words>{text}</words>"
    return (
        f"<direction><direction-type>{shown}</direction-type>"
        f"{sound and f'<sound {sound}/>'}</direction>"
    )


def score(*parts, attributes="", divisions=1):
    opening = f"<attributes><divisions>{divisions}</divisions>{attributes}{TIME}</attributes>"
    listed = "".join(
        f'<score-part id="P{n}"><part-name>Part{n}</part-name></score-part>'
        for n in range(len(parts))
    )
    music = "".join(
        f'<part id="P{n}">'
        + "".join(
            f'<measure number="{at + 1}">{opening * (not at)}{bar}</measure>'
            for at, bar in enumerate(bars)
        )
        + "</part>"
        for n, bars in enumerate(parts)
    )
    return f"<score-partwise><part-list>{listed}</part-list>{music}</score-partwise>"


def on(staff, voice):
    return f"<voice>{voice}</voice><staff>{staff}</staff>"


C, D, E, F, G = (note(f"{step}4", 2) for step in "CDEFG")
MAKAM_KEY = (
    "<key><key-step>B</key-step><key-alter>-4</key-alter>"
    "<key-accidental>slash-flat</key-accidental></key>"
)
HALF_AT_30 = "<metronome><beat-unit>half</beat-unit><per-minute>c. 30</per-minute></metronome>"
CASES = {
    "decimal alter": ([note("B4", 1, -0.22) + note("F4", 1, "+0,4")], "70.78@0 65.4@0.5"),
    "signs without alter": (
        [
            signed("B4", "slash-flat") + signed("F4", "slash-quarter-sharp"),
            signed("E4", "koron", 0) + signed("C4", "sharp"),
        ],
        "70.09@0 66.13@0.5 63.5@1 61@1.5",
    ),
    "a sign lasts its bar": ([signed("E4", "koron") + note("E4"), E], "63.5@0 63.5@0.5 64@1"),
    "unless each note has its own": (
        [signed("E4", "koron") + signed("E4", "koron"), signed("E4", "koron") + note("E4")],
        "63.5@0 63.5@0.5 63.5@1 64@1.5",
    ),
    "makam signature": (
        [f"<attributes>{MAKAM_KEY}</attributes>" + note("B4") + signed("B4", "natural")],
        "70.09@0 71@0.5",
    ),
    "transposing": (
        [
            (
                "<attributes><transpose><diatonic>-1</diatonic>"
                "<chromatic>-2</chromatic></transpose></attributes>"
            )
            + D
        ],
        "60@0",
    ),
    "cue": ([C, note("A5", 2, before="<cue/>"), D], "60@0 62@2"),
    "direction in a chord": (
        [note("F4") + words("dolce") + note("A4", before="<chord/>") + note("G4")],
        "65@0 69@0 67@0.5",
    ),
    "tempo in a bar": ([note("C4") + '<sound tempo="60"/>' + note("D4"), E], "60@0 62@0.5 64@1.5"),
    "tempo on a bar line": ([C + words(HALF_AT_30), D, E], "60@0 62@1 64@3"),
    "tempo in a note": (
        ['<sound tempo="60"><offset>1</offset></sound>' + C, D],
        "60@0 62@1.5",
    ),
    "sound under other words": (
        [C + words("Son", 'fine="yes"'), D + words("Başa", 'dacapo="yes"')],
        "60@0 62@1 60@2",
    ),
    "words alone": (
        [C, words("<segno/>") + D + words("Fine"), E + words("D.S. al Fine")],
        "60@0 62@1 64@2 62@3",
    ),
    "one sign leaves for the coda and marks it": (
        [C + words("<coda/>"), D + words("D.C. al Coda"), words("<coda/>") + E + CLOSE],
        "60@0 62@1 60@2 64@3 64@4",
    ),
    "two segnos": (
        [
            words("<segno/>", 'segno="a"') + C,
            words("<segno/>", 'segno="b"') + D,
            E + words("D.S.", 'dalsegno="b"'),
            F + words("D.S.", 'dalsegno="a"'),
        ],
        "60@0 62@1 64@2 62@3 64@4 65@5 60@6 62@7 64@8 65@9",
    ),
    "words that are no jump": ([C + words("tacet on D.C."), D + words("finely")], "60@0 62@1"),
    "repeat inside a bar": (
        [
            note("C4")
            + '<barline location="middle"><repeat direction="backward"/></barline>'
            + note("D4")
        ],
        "60@0 60@0.5 62@1",
    ),
    "bar repeat": (
        [
            C,
            (
                '<attributes><measure-style><measure-repeat type="start">1</measure-repeat>'
                "</measure-style></attributes>"
            ),
        ],
        "60@0 60@1",
    ),
    "whole rest in 2/4": ([C, "<note><rest/><duration>4</duration></note>", D], "60@0 62@2"),
}


@pytest.mark.parametrize("name", CASES)
def test_values(tmp_path, name):
    bars, notes = CASES[name]
    found = read(tmp_path, score(bars))
    assert (said(found), found.warnings) == (notes, ())
    melograph.transcribe(found, output=tmp_path / "out", to="musicxml")
    assert said(melograph.load(next((tmp_path / "out").glob("*.musicxml")))) == notes


@pytest.mark.parametrize(
    ("bars", "cause"),
    [
        ([signed("C4", "wiggle") + note("D4")], "'wiggle' is not known"),
        ([signed("E4", "koron", -1) + note("D4")], "koron is played as the whole semitone"),
        ([C, D + words("D.S.")], "no segno"),
        ([C + "<sound><swing><first>2</first><second>1</second></swing></sound>"], "swing"),
        (
            [C + CLOSE, '<barline location="left"><ending number="2" type="start"/></barline>' + D],
            "has no first",
        ),
        ([C + words("Fine"), D + words("D.C."), E, F], "never lead to bar 3"),
    ],
)
def test_what_is_not_understood_is_named(tmp_path, bars, cause):
    assert warned(read(tmp_path, score(bars)), cause)


def test_a_first_ending_that_is_numbered_two(tmp_path):
    second = '<barline location="left"><ending number="2" type="start"/></barline>'
    found = read(tmp_path, score([C, second + D + CLOSE, second + E]))
    assert (pitches(found), warned(found, "has no first")) == ([60, 62, 60, 64], True)


def test_two_staves(tmp_path):
    upper = note("E5", 1, more=on(1, 1)) + note("G3", 1, more=on(2, 1))  # it crosses over
    piano = [upper + BACK + note("C3", 2, more=on(2, 5)), note("D5", 2, more=on(1, 1))]
    text = score(piano, [C, D])
    found = read(tmp_path, text, part="Part0")
    assert (pitches(found), warned(found, "--part 4")) == ([76, 55, 74], True)
    assert pitches(read(tmp_path, text, part="2")) == [48]
    assert pitches(read(tmp_path, text, part="4")) == [48, 76, 55, 74]
    assert pitches(read(tmp_path, score(piano))) == [76, 55, 74]


def test_signs_over_one_part_hold_for_all(tmp_path):
    top = [C + words("Fine"), note("D4") + '<sound tempo="60"/>' + note("D4") + words("D.C.")]
    assert said(read(tmp_path, score(top, [E, F]), part="2")) == "64@0 65@1 64@2.5"


def test_an_additive_metre_keeps_its_groups(tmp_path):
    text = score([note("C4", 5)]).replace("<beats>2", "<beats>2+3")
    assert read(tmp_path, text).meter == "2+3/4"


def test_rounded_triplets(tmp_path):
    ratio = (
        "<type>eighth</type><time-modification><actual-notes>3</actual-notes>"
        "<normal-notes>2</normal-notes></time-modification>"
    )
    bar = "".join(note("C4", length, more=ratio) for length in (85, 85, 86)) + note("D4", 256)
    found = read(tmp_path, score([bar], divisions=256))
    assert (3 * found.rhythm.duration_q).tolist() == [1, 1, 1, 3]


def test_a_fifth_voice_is_kept(tmp_path):
    voices = BACK.join(note(f"{step}4", 2, more=on(1, n)) for n, step in enumerate("CDEFG", 1))
    assert pitches(read(tmp_path, score([voices]))) == [60, 62, 64, 65, 67]


@needs("musescore3")
def test_musescore_plays_our_jumps_and_converts_its_own_files(tmp_path):
    bars = [C, words("<segno/>") + D + words("To Coda"), E + words("D.S."), words("<coda/>") + F]
    found = read(tmp_path, score(bars), title="Jumps")
    melograph.transcribe(found, output=tmp_path, to="musicxml")
    for name in ("played.mid", "saved.mscz"):
        again = melograph.load(through_musescore(tmp_path / "Jumps.musicxml", tmp_path / name))
        assert said(again) == "60@0 62@1 64@2 62@3 65@4"


def test_musescore_files_without_musescore_or_with_entities(tmp_path, monkeypatch):
    program = "melograph.readers.scores.musescore.musescore_program"
    monkeypatch.setattr(program, lambda: None)
    with pytest.raises(melograph.InputError, match=re.escape("MuseScore's own format. Export it")):
        read(tmp_path, '<museScore version="3.02"/>')
    monkeypatch.setattr(program, lambda: "never-started")
    with pytest.raises(melograph.InputError, match="entities"):
        read(tmp_path, '<!DOCTYPE m [<!ENTITY a "b">]><museScore>&a;</museScore>')
