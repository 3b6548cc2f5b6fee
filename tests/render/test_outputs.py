import csv
import re

import numpy as np
import pretty_midi
import pytest
import soundfile
from lxml import etree
from music21 import converter

import melograph
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.render.lilypond import lilypond_of
from melograph.render.pages import write_pdf
from melograph.render.tables import write_table
from tests.helpers import TUNE, abc, assert_valid_musicxml, pitches, record, rows, tone, written

TITLE = 'a "b" \\ #(system "x") <&> $(y) %{'
RICH_ABC = """P:A
D|:"G"~G2 {a}B (3ABc|[GB]3- [GB]>^c|1 "D7"d2 z2:|2 Td4||
P:B
M:6/8
K:Ador
|:(2AB c/d/e/|Z2|A3 & E3:|"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    take = record(folder / "take.wav", tone(rows(np.add(TUNE, 0.2), 0.5, 0.05), vibrato=0.3))
    melograph.transcribe(take, output=folder, to="all", title=TITLE, beside=True)
    return folder


def random_performance(seed):
    rng = np.random.default_rng(seed)
    count = 60
    lengths_s = rng.choice([0.06, 0.125, 1 / 6, 0.25, 0.5, 0.75, 1, 3.25], count)
    notes = rows(rng.normal(62, 7, count), lengths_s * rng.normal(1, 0.02, count))
    notes[:, 1] -= rng.choice([0, 0, 0.6], count) * lengths_s * 0.9
    if seed % 3 == 2:
        notes = np.r_[notes, rows(rng.integers(40, 55, 20), 2.0), notes[::5] + (0, 0, 4)]
    return written(notes, meter=["4/4", "free", "6/8", "3/4", "7/8", "2/2", "12/8"][seed % 7])


@pytest.mark.parametrize("seed", range(14))
def test_any_performance_is_valid_and_reads_back(tmp_path, seed):
    performance = random_performance(seed)
    text = musicxml_of(sheet_of(performance, quarter_tones=seed % 2))
    assert_valid_musicxml(text)
    again = converter.parseData(text, format="musicxml")
    assert not [n for n in again.recurse().notesAndRests if n.duration.type == "inexpressible"]
    if performance.notes.in_melody.all():
        timed = performance.rhythm.duration_q > 0
        (tmp_path / "a.musicxml").write_text(text, "utf-8")
        rhythm = melograph.load(tmp_path / "a.musicxml").rhythm
        assert rhythm.duration_q == pytest.approx(performance.rhythm.duration_q[timed])
        assert np.diff(rhythm.onset_q) == pytest.approx(np.diff(performance.rhythm.onset_q[timed]))


@pytest.mark.parametrize("seed", range(7))
def test_any_performance_compiles_without_warnings(tmp_path, seed):
    source = lilypond_of(sheet_of(random_performance(seed), quarter_tones=seed % 2))
    assert write_pdf(source, tmp_path / "a.pdf") == ""


def test_a_written_tune_keeps_its_signs(tmp_path):
    tune = abc(tmp_path, RICH_ABC, "M:4/4\nL:1/4\nK:G")
    melograph.transcribe(tune, output=tmp_path, to="musicxml,ly")
    assert_valid_musicxml((tmp_path / "Tune.musicxml").read_text("utf-8"))
    assert write_pdf((tmp_path / "Tune.ly").read_text("utf-8"), tmp_path / "a.pdf") == ""
    assert pitches(melograph.load(tmp_path / "Tune.musicxml")) == pitches(tune)


def test_the_schema_check_can_fail():
    with pytest.raises(etree.DocumentInvalid):
        assert_valid_musicxml(musicxml_of(sheet_of(written(rows(TUNE)))).replace("step>", "leap>"))


def test_an_empty_score_is_valid(tmp_path):
    sheet = sheet_of(written(np.zeros((0, 3))))
    assert_valid_musicxml(musicxml_of(sheet))
    assert write_pdf(lilypond_of(sheet), tmp_path / "a.pdf") == ""


def test_a_title_stays_text(folder, tmp_path):
    assert etree.parse(folder / "take.musicxml").findtext("work/work-title") == TITLE
    source = (folder / "take.ly").read_text("utf-8")
    assert r'title = "a \"b\" \\ #(system \"x\") <&> $(y) %{"' in source
    assert write_pdf(source, tmp_path / "a.pdf") == ""
    assert "#(system" in "".join(etree.parse(folder / "take.svg").getroot().itertext())


def test_deviations_are_shown_in_cents_or_as_quarter_tones():
    performance = written(rows([60, 62, 63.55, 65, 67, 65, 62, 60], 0.5), key="C")
    (cents,) = re.findall(r">([+-]\d+)</words", musicxml_of(sheet_of(performance)))
    assert int(cents) == pytest.approx(-45, abs=2)
    quartered = sheet_of(performance, quarter_tones=True)
    assert "<accidental>quarter-flat</accidental>" in musicxml_of(quartered)
    assert "eeh'" in lilypond_of(quartered)


def test_midi_as_performed(folder):
    song, found = (
        pretty_midi.PrettyMIDI(str(folder / "take.mid")),
        melograph.load(folder / "take.wav"),
    )
    part = song.instruments[0]
    assert [note.pitch for note in part.notes] == TUNE
    assert [note.start for note in part.notes] == pytest.approx(found.notes.onset_s, abs=0.002)
    assert song.get_tempo_changes()[1] == pytest.approx([120], abs=0.5)
    for note in part.notes:
        assert [bend.pitch for bend in part.pitch_bends if bend.time < note.end][-1] == 0
    assert melograph.load(folder / "take.mid").notes.midi == pytest.approx(
        found.notes.midi, abs=0.15
    )


def test_midi_as_written(folder, tmp_path):
    melograph.transcribe(folder / "take.melograph", output=tmp_path, to="midi", midi="written")
    part = pretty_midi.PrettyMIDI(str(tmp_path / "take.mid")).instruments[0]
    assert not part.pitch_bends
    assert np.ptp(np.diff([note.start for note in part.notes])) < 1e-3


def test_tables_and_labels(folder):
    with (folder / "take.notes.csv").open() as file:
        notes = list(csv.DictReader(file))
    assert [note["name"] for note in notes[:3]] == ["D4", "E4", "F#4"]
    assert (folder / "take.contour.csv").read_text().startswith("time_s,f0_hz\n0.000,0.00\n")
    label = (folder / "take.labels.txt").read_text().splitlines()[2].split("\t")
    assert (float(label[0]), label[2]) == (float(notes[2]["onset_s"]), "F#4")


def test_text_in_a_table_is_no_formula(tmp_path):
    write_table(tmp_path / "a.csv", ["name", "cents"], [["=1+1", -3]])
    assert (tmp_path / "a.csv").read_text() == "name,cents\n'=1+1,-3\n"


@pytest.mark.parametrize("wav", ["contour", "notes"])
def test_the_resynthesis_plays_the_tune(folder, tmp_path, wav):
    melograph.transcribe(folder / "take.wav", output=tmp_path, to="wav", wav=wav, beside=True)
    assert soundfile.info(tmp_path / "take.resynthesis.wav").channels == 2
    for channel in (1, 2):
        assert pitches(melograph.load(tmp_path / "take.resynthesis.wav", channel=channel)) == TUNE


def test_pictures(folder):
    assert (folder / "take.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "take.pdf").read_bytes().startswith(b"%PDF")


def test_each_note_of_the_score_knows_its_performance(folder):
    found = melograph.load(folder / "take.melograph")
    third = found.score.recurse().notes[2]
    assert third.nameWithOctave == "F#4"
    assert third.editorial.onset_s == found.notes.onset_s[2]
    assert abs(third.editorial.cents) < 15
    assert np.nanmedian(third.editorial.contour.midi) == pytest.approx(66.2, abs=0.2)
