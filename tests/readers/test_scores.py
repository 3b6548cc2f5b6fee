import gzip
import zipfile

import numpy as np
import pretty_midi
import pytest
import verovio
from hypothesis import given
from hypothesis import strategies as st
from music21 import converter, corpus

import melograph
from melograph.model.machine import limits
from tests.helpers import TUNE, abc, pitches, rows

BODY, PLAYED = "G|:^F2 F-F/G/|1 (3ABc d2:|2 _B4|]", [67, 66, 66, 67, 69, 71, 72, 74, 66, 66, 67, 70]
KERN = """!!!OTL: Song
**kern\t**kern
*>[A,A1,A,A2]\t*>[A,A1,A,A2]
*>A\t*>A
*M2/4\t*M2/4
=1\t=1
2C\t4c
.\t4d
=2\t=2
*>A1\t*>A1
2G\t2e
=3:|!\t=3:|!
*>A2\t*>A2
2C\t2f#
==\t==
*-\t*-
"""


@pytest.fixture
def musicxml(tmp_path):
    melograph.transcribe(abc(tmp_path, BODY), output=tmp_path, to="musicxml")
    return tmp_path / "Tune.musicxml"


def test_musicxml_plain_packed_and_misnamed(musicxml, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.mxl", "w") as archive:
        archive.write(musicxml, "score.xml")
    (tmp_path / "a.txt").write_text(musicxml.read_text().replace("UTF-8", "UTF-16"), "utf-16")
    for path in (musicxml, tmp_path / "a.mxl", tmp_path / "a.txt"):
        found = melograph.load(path)
        assert pitches(found) == PLAYED
        assert found.rhythm.bar.tolist() == [0, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1, 3]
    assert found.contour.between(0.6, 1.4).midi == pytest.approx(66)


def test_mei(musicxml, tmp_path):
    engraver = verovio.toolkit()
    engraver.setOptions({"expandNever": True})
    engraver.loadFile(str(musicxml))
    (tmp_path / "a.mei").write_text(engraver.getMEI(), "utf-8")
    found = melograph.load(tmp_path / "a.mei")
    assert pitches(found) == PLAYED
    assert found.rhythm.duration_q == pytest.approx(melograph.load(musicxml).rhythm.duration_q)


def test_kern(tmp_path):
    (tmp_path / "a.krn").write_text(KERN)
    found = melograph.load(tmp_path / "a.krn")
    assert (found.title, pitches(found)) == ("Song", [60, 62, 64, 60, 62, 66])


def test_streams_and_parts():
    assert pitches(melograph.load(converter.parse("tinyNotation: 3/4 c4 d e f2."))) == [
        60,
        62,
        64,
        65,
    ]
    chorale = corpus.parse("bach/bwv66.6", forceSource=True)
    assert pitches(melograph.load(chorale))[:3] == [73, 71, 69]
    assert pitches(melograph.load(chorale, part="bass"))[:3] == [57, 56, 54]
    assert pitches(melograph.load(chorale, part="2"))[:2] == [64, 66]
    with pytest.raises(melograph.InputError, match=r"1 \(Soprano\)"):
        melograph.load(chorale, part="oboe")


def test_unquantised_midi_under_chords(tmp_path):
    notes = rows(TUNE * 3, 0.283) + np.random.default_rng(0).normal(0, 0.01, (36, 1)) * (1, 1, 0)
    chords = [(start, start + 1, midi) for start in range(10) for midi in (72, 76, 79)]
    song = pretty_midi.PrettyMIDI()
    for played in (chords, notes):
        song.instruments.append(pretty_midi.Instrument(len(song.instruments)))
        song.instruments[-1].notes = [
            pretty_midi.Note(80, int(m), on, off) for on, off, m in played
        ]
    song.write(str(tmp_path / "a.mid"))
    found = melograph.load(tmp_path / "a.mid")
    assert pitches(found) == TUNE * 3
    assert found.notes.onset_s == pytest.approx(notes[:, 0], abs=0.003)
    assert set(np.diff(found.rhythm.onset_q)) == {0.5}


def test_entities_are_not_expanded(musicxml, tmp_path):
    (tmp_path / "private.txt").write_text("private")
    doctype = f'<!DOCTYPE s [<!ENTITY x SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    text = musicxml.read_text().replace("<score-", doctype + "<score-").replace("Tune", "&x;")
    musicxml.write_text(text)
    with pytest.raises(melograph.InputError, match="entities"):
        melograph.load(musicxml)


def test_a_url_is_not_opened():
    with pytest.raises(melograph.InputError, match="does not open URLs"):
        melograph.load("https://example.invalid/tune.abc")


def test_music21_keeps_no_pickles(musicxml, monkeypatch):
    for name in ("dump", "dumps", "load", "loads"):
        monkeypatch.setattr(f"pickle.{name}", lambda *_, **__: pytest.fail("pickled"))
    assert len(melograph.load(musicxml).score.recurse().notes) == 10


def test_packed_files_are_measured_before_they_are_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SCORE_BYTES", 2**20)
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "a.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", " " * 2**21)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0.01,220\n" * 2**18))
    for name in ("a.mxl", "a.csv.gz"):
        with pytest.raises(melograph.InputError, match="unpacked, it is larger than the limit"):
            melograph.load(tmp_path / name)


def test_endless_repeats_are_refused(tmp_path):
    melograph.transcribe(abc(tmp_path, "|:CDEF:|"), output=tmp_path, to="musicxml")
    path = tmp_path / "Tune.musicxml"
    path.write_text(path.read_text().replace('"backward"', '"backward" times="999999999"'))
    with pytest.raises(melograph.InputError, match="limit"):
        melograph.load(path)


@given(
    st.lists(
        st.sampled_from(
            [
                '<note pname="c" oct="4" dur="4"/>',
                '<note pname="f" oct="4" dur="8" dots="1" accid="s" tie="i"/>',
                '<note pname="x" dur="0"/>',
                '<tuplet num="3" numbase="2"><rest dur="8"/></tuplet>',
                '<chord dur="2"><note pname="c" oct="4"/><note pname="e" oct="4"/></chord>',
                "<mRest/>",
                '</layer></staff></measure><measure right="rptend"><staff n="1"><layer>',
            ]
        )
    )
)
def test_any_mei_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.mei"
    bar = f'<measure><staff n="1"><layer>{"".join(pieces)}</layer></staff></measure>'
    path.write_text(f"<mei><music><score><section>{bar}</section></score></music></mei>")
    try:
        notes = melograph.load(path).notes
    except melograph.InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert set(notes.midi) <= {60, 64, 66}
        assert (notes.duration_s > 0).all()
