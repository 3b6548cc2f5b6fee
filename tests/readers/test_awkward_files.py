"""Line breaks in cells, notes without length, regions of a pitch, and a note that lasts hours."""

from fractions import Fraction

import pytest

import melograph
from melograph.model.rhythm import Meter
from melograph.notation.values import split
from melograph.readers.spans import read_spans
from tests.readers.said import read, said, warned

THREE = "57@0.25 59@0.75 61@1.25"
QUOTED = {
    "in the first row": 'onset,offset,midi,x\n.25,.7,57,"la\nla"\n.75,1.2,59,a\n1.25,1.7,61,b\n',
    "in the last": 'onset,offset,midi,x\n.25,.7,57,a\n.75,1.2,59,a\n1.25,1.7,61,"bars\n3, 4, 5"\n',
    "in the header": '"onset\n(s)","offset\n(s)",midi\n.25,.7,57\n.75,1.2,59\n1.25,1.7,61\n',
    "before the numbers": (
        'x;onset;offset;midi\n"a\n\nb";0,25;0,7;57\n"c\r\nd";0,75;1,2;59\n"e\nf";1,25;1,7;61\n'
    ),
    "twice in a row": (
        'onset\toffset\tx\tmidi\ty\n.25\t.7\t"a ""b""\nc"\t57\t"d\ne"\n'
        ".75\t1.2\ta\t59\tb\n1.25\t1.7\ta\t61\tb\n"
    ),
    "with numbers": 'onset,offset,midi,x\n.25,.7,57,"bars 3 4\n5"\n.75,1.2,59,a\n1.25,1.7,61,b\n',
    "ditto marks": 'onset,offset,midi,x\n0.25,0.7,57,la\n0.75,1.2,59,"\n1.25,1.7,61,"\n',
    "never closed": 'onset,offset,midi,x\n0.25,0.7,57,"la\n0.75,1.2,59,"a"\n1.25,1.7,61,b\n',
}


@pytest.mark.parametrize("name", QUOTED)
def test_a_quoted_cell_may_hold_a_line_break_and_a_stray_quote_hides_no_row(tmp_path, name):
    found = read(tmp_path, QUOTED[name])
    assert (said(found), found.warnings) == (THREE, ())


def test_lines_keep_their_numbers_after_a_cell_of_several(tmp_path):
    text = QUOTED["in the first row"] + "2,2.4,57,a\n3,3.4,59,a\n4,4.4,high,a\n"
    with pytest.raises(melograph.InputError, match="line 8 has 'high'"):
        read(tmp_path, text)


def test_a_row_that_words_cut_off_is_named(tmp_path):
    text = "0.1,0.2,196,la\nand on\n0.25,0.7,220,a\n0.75,1.2,246.94,a\n1.25,1.7,277.18,a\n"
    assert warned(read(tmp_path, text), "line 1 looks like a row")


def test_an_annotation_may_hold_a_line_break(tmp_path):
    (path := tmp_path / "truth.csv").write_text('start,end,label\n1,2,"slow\nrise"\n3,4,fall\n')
    spans = read_spans(path, lambda _: True, lambda _: False, [])
    assert [span[2:] for span in spans] == [("slow rise", 1, 2), ("fall", 3, 4)]


def regions(rows, unit="Hz", subtype="region", number=1):
    points = "".join(
        f'<point frame="{frame}" duration="{length}" value="{value}" label="x"/>'
        for frame, length, value in rows
    )
    return (
        f'<model id="{number}0" sampleRate="100" type="sparse" dimensions="3" dataset="{number}" '
        f'subtype="{subtype}" units="{unit}"/><dataset id="{number}">{points}</dataset>'
    )


def session(*layers):
    return f'<?xml version="1.0"?><sv><data>{"".join(layers)}</data></sv>'


IN_HZ = [(25, 45, 220), (75, 45, 246.94), (125, 45, 277.18)]
WITHOUT_LENGTH = {
    "ends": "0.25 0.7 220 a\n0.72 0.72 330 b\n0.75 1.2 246.94 c\n1.25 1.7 277.18 d\n",
    "durations": "0.25,0.45,220\n0.72,0,330\n0.75,0.45,246.94\n1.25,0.45,277.18\n",
    "a header": "onset,offset,midi\n0.25,0.7,57\n0.72,0.72,64\n0.75,1.2,59\n1.25,1.7,61\n",
    "a layer": session(regions([*IN_HZ, (72, 0, 330)], subtype="note")),
}


@pytest.mark.parametrize("name", WITHOUT_LENGTH)
def test_a_note_without_length_is_left_out_with_a_warning(tmp_path, name):
    found = read(tmp_path, WITHOUT_LENGTH[name])
    assert said(found) == THREE
    assert warned(found, "without length is left out (at 0.72 s)")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("1,1,57\n2,2,59\n", "none of its notes"), ("1,2,57\n3,2.5,59\n", "ends before it starts")],
)
def test_other_lengths_are_refused_with_their_cause(tmp_path, rows, cause):
    with pytest.raises(melograph.InputError, match=cause):
        read(tmp_path, f"onset,offset,midi\n{rows}")


def test_regions_of_a_pitch_are_notes_unless_a_layer_of_notes_is_there(tmp_path):
    assert said(read(tmp_path, session(regions(IN_HZ)))) == THREE
    in_midi = [(25, 45, 57), (75, 45, 59), (125, 45, 61)]
    assert said(read(tmp_path, session(regions(in_midi, "MIDI Pitch")))) == THREE
    both = session(regions([(0, 200, 440)]), regions(IN_HZ, subtype="note", number=2))
    assert said(read(tmp_path, both)) == THREE
    for unit in ("", "bpm"):
        with pytest.raises(melograph.InputError, match="no pitches"):
            read(tmp_path, session(regions(IN_HZ, unit)))


HELD = {
    "a.abc": "X:1\nL:1/8\nK:C\nC10000 D2|\n",
    "a.musicxml": (
        "<score-partwise><part-list><score-part id='a'/></part-list><part id='a'><measure>"
        "<attributes><divisions>1</divisions><time><beats>4</beats><beat-type>4</beat-type></time>"
        "</attributes><note><pitch><step>C</step><octave>4</octave></pitch>"
        "<duration>5000</duration></note><note><pitch><step>D</step><octave>4</octave></pitch>"
        "<duration>1</duration></note></measure></part></score-partwise>"
    ),
}


@pytest.mark.parametrize("name", HELD)
def test_a_note_of_thousands_of_beats_is_written_and_read_back(tmp_path, name):
    (tmp_path / name).write_text(HELD[name])
    melograph.transcribe(tmp_path / name, output=tmp_path / "out", to="musicxml,ly")
    (written,) = tmp_path.glob("out/*.musicxml")
    assert said(melograph.load(written)) == "60@0 62@2500"


@pytest.mark.parametrize("music", ["C100000", "C/100000", "Z1000|C"])
def test_an_abc_length_is_refused_rather_than_cut_to_its_first_digits(tmp_path, music):
    with pytest.raises(melograph.InputError, match="000"):
        read(tmp_path, f"X:1\nK:C\n{music}|\n", "a.abc")


def test_a_bar_of_any_length_is_split_into_values():
    assert split(Fraction(0), Fraction(8000), Meter(4, 4), rest=True) == [4] * 1998 + [8]
