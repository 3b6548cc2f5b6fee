import pytest
from hypothesis import given
from hypothesis import strategies as st

import melograph
from benchmarks.reading import abc_books
from melograph.model.errors import MelographError
from melograph.notation.playing.perform import play
from melograph.readers.scores.abc import read_tune, split_tunes
from melograph.readers.scores.abc_fields import AbcError
from melograph.render.tables import note_names
from tests.helpers import abc, needs, needs_data, pitches
from tests.readers.said import said, warned


def names(transcription):
    return " ".join(name[:-1] for name in note_names(transcription))


@pytest.mark.parametrize(
    ("body", "played"),
    [
        ("^F F G F|F4|", "F# F# G F# F"),
        ("|:C4|1,3 D4:|2 E4:|4 F4|]", "C D C E C D C F"),
        ("C4|1 D4:|2 E4||F4|1 G4:|2 A4|]", "C D C E F G F A"),
        ("C4|1 D4:|2 E4|F4|1 G4:|2 A4|]", "C D C E F G F A"),
        ("C4::D4:|", "C C D D"),
        ("|:C4:|", "C C"),
        ("C4||D4:|", "C D C D"),
        ("|:C4:|D4||E4:|", "C C D E E"),
        ("G|:C4|D3G:|", "G C D G C D G"),
        ("G|C4|D3:|", "G C D G C D"),
        ("|:C2^F2-|1 F2 D2:|2 F2 E2|]", "C F# D C F# E"),
        ("^F4-|F2 F2|", "F# F"),
        ('"Am"~A2 {gf}B !trill!c|', "A B C"),
        ("F2 [K:D]F2|[K:Dmix=c] c F2 z|", "F F# C F#"),
        ("C4|\\\nD4| % E4|\nw: a fee\nF4|", "C D F"),
    ],
)
def test_what_is_played(tmp_path, body, played):
    assert names(abc(tmp_path, body)) == played


@pytest.mark.parametrize(
    ("field", "key", "played"),
    [
        ("Edor", "E dorian", "F# C# B"),
        ("D Mixolydian", "D mixolydian", "F# C B"),
        ("Gm", "G minor", "F C Bb"),
        ("A phr clef=treble", "A phrygian", "F C Bb"),
        ("HP", "A mixolydian", "F# C# B"),
    ],
)
def test_modes(tmp_path, field, key, played):
    tune = abc(tmp_path, "F c B2|", f"L:1/4\nK:{field}")
    assert (tune.key, names(tune)) == (key, played)


def test_part_order(tmp_path):
    tune = abc(tmp_path, "P:A\nC4|\nP:B\n|:D4:|", "L:1/4\nP:(AB)2A\nK:C")
    assert names(tune) == "C D D C D D C"


def test_tuplets_and_broken_rhythm(tmp_path):
    tune = abc(tmp_path, "(3C/D/E/ F>G A|B<c [L:1/8]d3/2e/ f2|")
    assert tune.rhythm.duration_q == pytest.approx(
        [1 / 3] * 3 + [1.5, 0.5, 1, 0.5, 1.5, 0.75, 0.25, 1]
    )


def test_ornaments_and_chords_stay_on_the_score(tmp_path):
    score = abc(tmp_path, '"Am"~A2 {g}B2|').score.recurse()
    assert [note.duration.isGrace for note in score.getElementsByClass("Note")] == [0, 1, 0]
    assert score.getElementsByClass("Note")[0].expressions
    assert score.getElementsByClass("ChordSymbol")[0].figure == "Am"


def test_a_repeated_note_maps_back_to_its_written_bar(tmp_path):
    tune = abc(tmp_path, "G|:C4|1 D4:|2 E4|]")
    assert tune.rhythm.bar.tolist() == [0, 1, 2, 1, 3]
    assert tune.score.recurse().notes[1].editorial.performed == [1, 3]


def test_a_tunebook_in_latin_1_with_prose_and_a_bad_tune(tmp_path):
    book = "My book\n\nX:1\nT:Sí Beag\nK:D\nF8|\n\nA fine tune.\n\nX:2\nK:Z\nC|\n\nX:7\nK:C\nF8|\n"
    (tmp_path / "book.abc").write_bytes(book.replace("\n", "\r\n").encode("latin-1"))
    corpus = melograph.load_corpus(tmp_path / "book.abc")
    assert [(one.tune, pitches(one)) for one in corpus.transcriptions] == [(1, [66]), (7, [65])]
    assert corpus.transcriptions[0].title == "Sí Beag"
    assert "tune 2: K:Z" in str(corpus.failures[0])
    with pytest.raises(melograph.InputError, match="--tune"):
        melograph.load(tmp_path / "book.abc")


def test_endless_unfolding_is_refused(tmp_path):
    with pytest.raises(melograph.InputError, match="limit"):
        abc(tmp_path, "P:A\nCDEF|", "P:((A999)999)999\nK:C")


@given(st.lists(st.sampled_from([*"CDfg,'^_=/23z|:[]1()-{}<>&~\"! \nKLP", "|1", ":|2", "(3"])))
def test_any_text_is_read_or_refused(signs):
    try:
        parts = read_tune(split_tunes("X:1\nK:C\n" + "".join(signs))[0])
    except (AbcError, MelographError):
        return
    assert all(note.end_q > note.onset_q for part in parts for note in play(part.sheet))


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(-1, 1), st.integers(1, 8)), min_size=1))
def test_written_notes_come_back(notes):
    text = " ".join(f"{'_=^'[alter + 1]}{'CDEFGAB'[step]}{count}" for step, alter, count in notes)
    played = play(read_tune(split_tunes(f"X:1\nL:1/4\nK:Ab\n{text}")[0])[0].sheet)
    expected = [([60, 62, 64, 65, 67, 69, 71][step] + alter, count) for step, alter, count in notes]
    assert [(note.midi, note.end_q - note.onset_q) for note in played] == expected


@needs_data
@needs("abc2midi")
def test_real_tunebooks_agree_with_abc2midi():
    agreed = [same for book in ("jw35", "rjl20") for same in abc_books.compare(book)[1]]
    assert len(agreed) > 140
    assert sum(agreed) >= 0.98 * len(agreed)


@pytest.mark.parametrize(
    ("body", "notes"),
    [
        ("CD!fine!||EF!D.C.!|]", "60@0 62@0.5 64@1 65@1.5 60@2 62@2.5"),
        ('|:C2"^Fine":|D2|]"D.C. al Fine"', "60@0 60@1 62@2 60@3"),
        ("C!segno!D|E2!fine!|F2!D.S.alfine!|]", "60@0 62@0.5 64@1 65@2 62@3 64@3.5"),
        ("SC2O|D2!D.S.!||OE2|]", "60@0 62@1 60@2 64@3"),
        ("C2|[K:C clef=treble+8]C2|[K:G]C2|[K:C treble]C2|", "60@0 72@1 72@2 60@3"),
        ("C[Q:1/4=60]D|E2|", "60@0 62@0.5 64@1.5"),
        ("V:1\nC2!fine!|[Q:1/4=60]C2!D.C.!|\nV:2\nc2|d2|", "72@0 74@1 72@3"),
        ("[K:D exp _/E ^F]EF|_1/4B^3/2C|", "63.5@0 66@0.5 70.75@1 61.5@1.5"),
        ("!8va(!CD!8va)!|E2|", "72@0 74@0.5 64@1"),
    ],
)
def test_jumps_clefs_tempi_and_microtones(tmp_path, body, notes):
    found = abc(tmp_path, body, "M:2/4\nL:1/4\nK:C")
    assert (said(found), found.warnings) == (notes, ())


@pytest.mark.parametrize(
    ("header", "body", "cause"),
    [
        ("K:Es", "E", "read as K:Eb"),
        ("Q:fast=3\nK:C", "C", "tempo"),
        ("K:C", "_4B", "accidental _4"),
        ("m: ~G = {A}G\nK:C", "~G", "not applied"),
        ("P:AB\nK:C", "P:A\nC", "part B"),
    ],
)
def test_what_is_not_understood_is_named(tmp_path, header, body, cause):
    assert warned(abc(tmp_path, body, header), cause)
