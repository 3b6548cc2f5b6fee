import gzip

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import melograph
from melograph.model.settings import Settings
from melograph.model.units import midi_to_hz
from melograph.readers.pitch_track import read_pitch_table
from tests.helpers import TUNE, line, pitches, record, rows, tone

NOTES = rows(TUNE, 0.3, gap_s=0.08)
TIME_S, MIDI = line(NOTES)
F0_HZ = midi_to_hz(MIDI).round(2)


def table(row="{t},{f}", unvoiced="0", head="", mark="."):
    lines = [
        row.format(
            t=f"{time_s:.3f}".replace(".", mark),
            f=f"{hz:.2f}".replace(".", mark) if hz > 0 else unvoiced,
            c=0.9 if hz > 0 else 0.1,
            ms=round(1000 * time_s),
            n=frame,
        )
        for frame, (time_s, hz) in enumerate(zip(TIME_S, F0_HZ, strict=True))
        if hz > 0 or unvoiced is not None
    ]
    return head + "\n".join(lines) + "\n"


def pitch_tier(long):
    points = [(time_s, hz) for time_s, hz in zip(TIME_S, F0_HZ, strict=True) if hz > 0]
    head = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\n'
    if not long:
        return head + f"0\n5\n{len(points)}\n" + "".join(f"{t}\n{hz}\n" for t, hz in points)
    head += f"xmin = 0 \nxmax = 5 \npoints: size = {len(points)} \n"
    return head + "".join(
        f"points [{n}]:\n    number = {t} \n    value = {hz} \n"
        for n, (t, hz) in enumerate(points, 1)
    )


FILES = {
    "plain": table().encode(),
    "Saraga": gzip.compress(table("{t}\t{f}").encode()),
    "Melodia": table(unvoiced="-220").encode(),
    "Tony": table("{t},{f},", unvoiced=None).encode(),
    "Praat listing": table("{t}   {f}", "--undefined--", "Time_s   F0_Hz\n").encode("utf-16"),
    "PitchTier": pitch_tier(long=True).encode(),
    "short PitchTier": pitch_tier(long=False).encode(),
    "CREPE": table("{t},{f},{c}", "431.7", "time,frequency,confidence\n").encode(),
    "German": table("{f};{t}", "", "Übung 3\n\nTonhöhe;Zeit\n", ",").encode("cp1252"),
    "Russian": table("{t};{f}", "NaN", "Время;Частота\r\n", ",").encode("cp1251"),
    "quoted commas": table('"{t}","{f}"', mark=",").encode("utf-8-sig"),
    "pitch first": table("{f} {t}").encode(),
    "pandas": table("{n},{t},{f}", "", ",time,f0\n").encode(),
    "milliseconds": table("{ms},{f}", head="time (ms),pitch (Hz)\n").encode(),
}


def assert_same_line(contour):
    assert contour.f0_hz[:380] == pytest.approx(F0_HZ[:380], rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("name", FILES)
def test_as_programs_save_them(tmp_path, name):
    (tmp_path / "a.txt").write_bytes(FILES[name])
    found = melograph.load(tmp_path / "a.txt")
    assert_same_line(found.contour)
    assert (pitches(found), found.source) == (TUNE, "pitch track")


def test_a_spreadsheet(tmp_path):
    book = openpyxl.Workbook()
    cells = [[time_s, hz if hz > 0 else None] for time_s, hz in zip(TIME_S, F0_HZ, strict=True)]
    for row in [["Soleá"], [], ["tiempo", "frecuencia"], *cells]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_same_line(melograph.load(tmp_path / "a.xlsx").contour)


@pytest.mark.parametrize(
    ("text", "flag", "options"),
    [
        (table("{f}"), "--hop", {"hop_s": 0.01}),
        (table("{ms},{f}"), "--time-unit", {"time_unit": "ms"}),
        (
            "".join(f"{t:.2f},{midi}\n" for t, midi in zip(TIME_S, MIDI, strict=True)),
            "--pitch-unit",
            {"pitch_unit": "midi"},
        ),
    ],
    ids=["hop", "time", "pitch"],
)
def test_ambiguity_names_the_option_that_settles_it(tmp_path, text, flag, options):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(melograph.InputError, match=flag):
        melograph.load(tmp_path / "a.csv")
    assert_same_line(melograph.load(tmp_path / "a.csv", **options).contour)


def test_a_word_among_the_numbers_is_reported_by_line(tmp_path):
    (tmp_path / "a.csv").write_text(table().replace("3.000,", "3.000,x"))
    with pytest.raises(melograph.InputError, match="line 301"):
        melograph.load(tmp_path / "a.csv")


def test_paired_with_a_recording(tmp_path):
    (tmp_path / "a.csv").write_text(table())
    found = melograph.load(record(tmp_path / "a.wav", tone(NOTES)), pitch_track=tmp_path / "a.csv")
    assert_same_line(found.contour)
    assert pitches(found) == TUNE


def test_note_tables(tmp_path):
    tony = "".join(
        f"{on:.3f},{midi_to_hz(midi):.2f},{off - on:.3f},0.8,\n" for on, off, midi in NOTES
    )
    (tmp_path / "tony.csv").write_text(tony)
    melograph.transcribe(tmp_path / "tony.csv", output=tmp_path, to="csv")
    for name in ("tony.csv", "tony.notes.csv"):
        notes = melograph.load(tmp_path / name).notes
        assert np.c_[notes.onset_s, notes.offset_s, notes.midi] == pytest.approx(NOTES, abs=0.01)


@given(
    delimiter=st.sampled_from([",", ";", "\t", " ", ", "]),
    mark=st.sampled_from(".,"),
    unvoiced=st.sampled_from(["0", "-1", "nan", "NA", None]),
    swapped=st.booleans(),
    headed=st.booleans(),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_any_dialect(
    tmp_path_factory, delimiter, mark, unvoiced, swapped, headed, newline, encoding
):
    order = -1 if swapped else 1
    head = (delimiter.join(["temps", "fréquence"][::order]) + "\n") * headed
    mark = "." if "," in delimiter else mark
    text = table(delimiter.join(["{t}", "{f}"][::order]), unvoiced, head, mark)
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert_same_line(read_pitch_table(path, "table", Settings()))


@given(st.lists(st.sampled_from([*'0123,.;\t\n\n "-e#', "0.01", "220", "nan", "time", "1e400"])))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        found = melograph.load(path)
    except melograph.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert (found.notes.duration_s > 0).all()
