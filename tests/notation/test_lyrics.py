"""Syllables in scores that we write, and in those that we read."""

from xml.etree.ElementTree import fromstring

import melograph
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.render.lilypond import lilypond_of
from tests.editing.test_editing import edited, song
from tests.helpers import abc, assert_valid_musicxml, needs, through_musescore

WORDS = {0: "Ky-", 1: "ri-", 3: "e", 6: '<"&\\', 7: "a~b", 8: "ἐλέ-", 9: "ησον"}


def sung():
    typed = ({"op": "syllable", "note": note, "text": text} for note, text in WORDS.items())
    return edited(song(), {"op": "merge", "notes": [3, 4]}, *typed)


def test_musicxml_has_hyphens_and_melismas():
    assert_valid_musicxml(text := musicxml_of(sheet_of(sung())))
    lyrics = [
        (one.findtext("text"), one.findtext("syllabic"), one.find("extend") is not None)
        for one in fromstring(text).iter("lyric")
    ]
    assert lyrics[:4] == [
        ("Ky", "begin", False),
        ("ri", "middle", False),
        ("e", "end", True),
        ('<"&\\', "single", False),
    ]


def test_notes_that_have_no_words_yet_are_no_melisma():
    for note, lines in ((0, 0), (20, 1)):
        music = edited(song(), {"op": "syllable", "note": note, "text": "la"})
        assert musicxml_of(sheet_of(music)).count("<extend") == lines


def test_lilypond_has_a_word_for_each_printed_note():
    source = lilypond_of(sheet_of(sung()))
    assert (
        '"Ky" -- "ri" -- _ "e" __ % 1\n  _ _ _ "<\\"&\\\\" % 2\n  \\markup \\line { "a~b" }'
        in source
    )


def test_words_alone_correct_nothing_and_are_kept_in_every_form(tmp_path):
    assert not edited(song(), {"op": "syllable", "note": 0, "text": "la"}).corrected
    music = melograph.transcribe(sung(), output=tmp_path, to="musicxml,melograph,csv")
    assert {note: text for note, text in enumerate(music.lyrics) if text} == WORDS
    for again in (tmp_path / "Test.musicxml", tmp_path / "Test.melograph", music.score):
        assert melograph.load(again).lyrics == music.lyrics
    assert len(melograph.load(tmp_path / "Test.notes.csv").notes) == len(music.notes)


@needs("musescore3")
def test_words_and_spans_survive_musescore(tmp_path):
    music = edited(sung(), {"op": "span", "label": "rise", "start_s": 0.3, "end_s": 2.3})
    melograph.transcribe(music, output=tmp_path, to="musicxml")
    saved = through_musescore(tmp_path / "Test.musicxml", tmp_path / "saved.musicxml")
    saved.write_text(saved.read_text("utf-8").replace(">Ky<", ">Ki<"), "utf-8")
    again = melograph.load(music, corrections=saved)
    assert again.lyrics == ["Ki-", *music.lyrics[1:]]
    assert again.spans == music.spans
    assert "rise" not in musicxml_of(sheet_of(again))
    assert again.beats == music.beats[: len(again.beats)]
    assert len((again.automatic or again).notes) == len(song().notes)


def test_abc_words_follow_their_signs(tmp_path):
    body = "GABc|\nCD{A}EF|GAB2|cdef|\nw:Ky-ri--e e~lei_|*son\nw:se-cond verse"
    music = abc(tmp_path, body, "M:4/4\nL:1/4\nK:C")
    assert music.lyrics[4:] == ["Ky-", "ri-", "", "e", "e lei", "", "", "", "son", "", ""]
    assert not any(music.lyrics[:4])
