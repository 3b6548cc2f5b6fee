"""Tables as data sets and programs lay them out."""

import numpy as np
import pytest

import melograph
from melograph.readers.spans import read_spans
from tests.readers.said import read, said, warned

NOTES = {
    "aubio": "0.25\n60.000000\t0.25\t0.70\n62.000000\t0.75\t1.20\n1.22\n64.000000\t1.25\t1.70\n",
    "Sonic Visualiser": (
        "TIME,VALUE,DURATION,LEVEL,LABEL\n0.25,261.63,0.4,0.8,\n"
        "0.75,293.66,0.4,0.8,\n1.25,329.63,0.4,0.8,\n"
    ),
    "the same, bare": "0.25,261.63,0.1,0.5,A1\n0.75,293.66,0.2,0.5,A1\n1.25,329.63,0.3,0.5,B1\n",
    "names": "0.25,0.7,C4\n0.75,1.2,D4\n1.25,1.7,Fb4\n",
    "names first": "Note;Beginn;Dauer\nH#3;0,25;0,4\nR;0,7;0,05\nD4;0,75;0,4\nE4;1,25;0,4\n",
    "names and velocities": "0.25 0.7 C4 90\n0.75 1.2 D4 80\n1.25 1.7 E4 99\n",
    "units": "onset,duration,pitch\n(ms),(ms),MIDI\n250,400,60\n750,400,62\n1250,400,64\n",
    "a lone number": "3\nonset,offset,midi\n0.25,0.7,60\n0.75,1.2,62\n1.25,1.7,64\n",
    "a lone number under the header": (
        "onset,offset,midi\n3\n0.25,0.7,60\n0.75,1.2,62\n1.25,1.7,64\n"
    ),
    "an error cell": "midi,onset,offset\n60,0.25,0.7\n#DIV/0!,0.7,0.75\n62,0.75,1.2\n64,1.25,1.7\n",
}


@pytest.mark.parametrize("name", NOTES)
def test_notes(tmp_path, name):
    found = read(tmp_path, NOTES[name])
    assert said(found) == "60@0.25 62@0.75 64@1.25"
    assert found.notes.duration_s.max() < 0.46


def test_tonas_notes(tmp_path):
    text = (
        "-12.0\n0.25, 0.53, 60.2, 0.01\n0.75, 0.48, 62.2, "
        "0.02\n1.25, 0.4, 64.2, 0.03\n1.75, 0.4, 65.2, 0.04\n"
    )
    found = read(tmp_path, text, pitch_unit="midi")
    assert found.notes.duration_s == pytest.approx([0.53, 0.48, 0.4, 0.4])
    assert warned(found, "lone number -12")


@pytest.mark.parametrize("count", [4, 60])
def test_tonas_pitch_is_the_corrected_one(tmp_path, count):
    lines = (
        f"{0.3 + n / 100:.3f}   {0.3 + n / 99:.5f}   {110 * (n > 1)}   {220 * (n > 0)}\n"
        for n in range(count)
    )
    contour = read(tmp_path, "".join(lines)).contour
    assert contour.time_s[contour.f0_hz > 200] == pytest.approx(0.3 + np.arange(1, count) / 100)


def test_notes_on_every_second_and_in_chords(tmp_path):
    assert said(read(tmp_path, "0,1,C4\n1,2,D4\n2,3,E4\n")) == "60@0 62@1 64@2"
    assert (
        said(read(tmp_path, "0,2.0,C3\n0,0.5,C4\n0.5,1.4,D4\n1.5,2.0,E4\n"))
        == "48@0 60@0 62@0.5 64@1.5"
    )


def test_an_error_cell_is_reported(tmp_path):
    assert warned(read(tmp_path, NOTES["an error cell"]), "line 3")


def test_samples_need_a_rate(tmp_path):
    with pytest.raises(melograph.InputError, match=r"FRAME column.*sample rate"):
        read(tmp_path, "FRAME,VALUE,DURATION\n0,220.5,900\n1000,230.5,900\n2000,250.5,900\n")


def spans_in(folder, content):
    (folder / "truth").write_bytes(content.encode() if isinstance(content, str) else content)
    warnings = []
    spans = read_spans(folder / "truth", lambda label: label == "rise", lambda _: False, warnings)
    return [
        (round(one.start_s, 3), round(one.end_s, 3)) for one in spans if one.label == "rise"
    ], warnings


SPANS = {
    "Saraga": "1.2\t2\t2.4\trise\n8.4\t0\t1.2\trise\n",
    "regions": "TIME,VALUE,DURATION,LABEL\n1.2,1,2.4,rise\n8.4,2,1.2,rise\n",
    "bare regions": "1.2,300,2.4,rise\n8.4,440,1.2,rise\n",
    "ELAN's clock": (
        "tier\t\t00:00:01.200\t00:00:03.600\t00:00:02.400\trise\n"
        "tier\t\t00:00:08.400\t00:00:09.600\t00:00:01.200\trise\n"
    ),
    "PAL": (
        "Begin Time - PAL\tEnd Time - PAL\tmotifs\n"
        "00:00:01:05\t00:00:03:15\trise\n00:00:08:10\t00:00:09:15\trise\n"
    ),
    "NTSC": (
        "Begin Time - NTSC\tEnd Time - NTSC\tmotifs\n"
        "00:00:01:06\t00:00:03:18\trise\n00:00:08:12\t00:00:09:18\trise\n"
    ),
    "units": "2\nstart;end;label\nms;ms;\n1200;3600;rise\n8400;9600;rise\n",
    "our findings": "1.2\t3.6\trise (0.93)\n8.4\t9.6\trise (1.00)\n",
}


@pytest.mark.parametrize("name", SPANS)
def test_spans(tmp_path, name):
    assert spans_in(tmp_path, SPANS[name]) == ([(1.2, 3.6), (8.4, 9.6)], [])


def test_a_missing_start_is_reported_and_no_other_column_takes_its_place(tmp_path):
    with pytest.raises(melograph.InputError, match="line 2 has no start"):
        spans_in(tmp_path, "TIME,VALUE,DURATION,LABEL\n#REF!,1,2.4,rise\n8.4,2,1.2,rise\n")


def test_whole_numbers_are_seconds_unless_they_cannot_be(tmp_path):
    assert spans_in(tmp_path, "start_s,end_s,label\n10,2500,rise\n") == ([(10, 2500)], [])
    for text, span, unit in (
        ("10,250,rise", (10, 250), "for seconds"),
        ("10,2500,rise", (0.01, 2.5), "for milli"),
    ):
        spans, (warning,) = spans_in(tmp_path, text)
        assert (spans, unit in warning) == ([span], True)
