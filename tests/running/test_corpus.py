import unicodedata

import openpyxl
import pytest

import melograph
from melograph.loading.parts import Parts
from melograph.readers.text import decode
from tests.helpers import TUNE, pitches, record, rows, tone

TUNE_ABC = "X:1\nK:C\nCDEF|\n"


@pytest.mark.parametrize(
    ("delimiter", "encoding", "name"),
    [
        (",", "utf-8-sig", "Soleá, 1"),
        (";", "cp1252", "Soleá"),
        ("\t", "utf-16", "राग"),
        (";", "cp1251", "Песня"),
    ],
)
def test_a_table_as_spreadsheets_save_it(tmp_path, delimiter, encoding, name):
    (tmp_path / "tunes").mkdir()
    (tmp_path / "tunes" / unicodedata.normalize("NFD", f"{name}.abc")).write_text(TUNE_ABC)
    lines = [["Style", "File "], ["jig", f'"tunes\\{name}.abc"'], ["", ""], ["reel", "gone.wav"]]
    text = "".join(delimiter.join(line) + "\r\n" for line in lines)
    (tmp_path / "list.csv").write_bytes(text.encode(encoding))
    corpus = melograph.load_corpus(tmp_path / "list.csv")
    assert [row["style"] for row in corpus.rows] == ["jig"]
    assert "row 4: gone.wav is not there" in str(corpus.failures[0])


@pytest.mark.parametrize(
    ("style", "encoding"),
    [("Протяжная песня", "cp1251"), ("日本の民謡です", "cp932"), ("Bulería", "cp1252")],
)
def test_a_code_page_is_known_by_its_words(tmp_path, style, encoding):
    (tmp_path / "a.abc").write_text(TUNE_ABC)
    (tmp_path / "corpus.csv").write_text(f"file;Style;Tonic (Hz)\na.abc;{style};1\n", encoding)
    assert melograph.load_corpus(tmp_path).rows == [
        {"file": "a.abc", "style": style, "tonic_hz": "1"}
    ]


def test_a_stray_byte_does_not_spoil_utf_8():
    assert decode("Soleá, Niña, Peñón ".encode() + b"\x96") == "Soleá, Niña, Peñón \u2013"


def test_a_folder_is_read_with_its_table(tmp_path):
    for name in ("a.abc", "b.abc"):
        (tmp_path / name).write_text(TUNE_ABC)
    (tmp_path / "readme.txt").write_text("Collected in 1952.")
    book = openpyxl.Workbook()
    for row in (["file", "tonic_hz"], ["b.abc", 146.83]):
        book.active.append(row)
    book.save(tmp_path / "corpus.xlsx")
    corpus = melograph.load_corpus(tmp_path)
    assert [row.get("tonic_hz") for row in corpus.rows] == [None, "146.83"]
    assert not corpus.failures


def test_our_outputs_are_no_inputs(tmp_path):
    melograph.transcribe(record(tmp_path / "a.wav", tone(rows(TUNE))), output=tmp_path, to="all")
    assert melograph.load_corpus(tmp_path).inputs == [str(tmp_path / "a.wav")]


def test_the_cache_goes_by_content_and_settings(tmp_path, monkeypatch):
    path, cache = record(tmp_path / "a.wav", tone(rows(TUNE))), tmp_path / "cache"
    melograph.load(path, cache=cache)
    assert melograph.load(path, cache=cache, key="F").key == "F major"
    assert pitches(melograph.load(record(path, tone(rows([57]))), cache=cache)) == [57]
    monkeypatch.setattr(Parts, "hear", lambda *_: pytest.fail("transcribed again"))
    assert melograph.load(path.rename(tmp_path / "b.wav"), cache=cache).title == "b"
