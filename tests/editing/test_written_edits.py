"""The written note edited as in a score editor, and written music carried to its other turns."""

from contextlib import suppress
from functools import cache

import numpy as np
import pytest

import melograph
from melograph.editing.edits import EditError
from melograph.editing.turns import other_turns, with_score, with_turn
from melograph.model.errors import MelographError
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.notation.playing.perform import play
from melograph.render.lilypond import lilypond_of
from melograph.render.tables import note_names
from tests.editing.random_edits import assert_same_measurements, assert_well_formed, random_edit
from tests.editing.test_editing import BEATS_S, TUNE, bars, chant, edited, song, values
from tests.helpers import abc, assert_valid_musicxml, rows, written

STRAIN = [60, 64, 67, 69, 67, 72, 71, 65, 62, 64, 59, 60]


def on(op, *notes, **fields):
    return {"op": op, "notes": list(notes), **fields}


def page(music):
    played = play(sheet_of(music), graces=True)
    return [
        (round(float(note.onset_q), 3), round(float(note.end_q - note.onset_q), 3), head.step)
        for note in played
        for head in note.heads[:1]
    ]


def start(note, way):
    return {"op": "start", "note": note, "way": way}


@pytest.mark.parametrize(
    ("edits", "opening"),
    [
        ([on("value", 0, value_q=0.5)], [(0, 0.5, "C"), (1, 1, "D")]),
        ([on("value", 0, value_q=2)], [(0, 2, "C"), (2, 1, "E")]),
        ([on("value", 0, 1, 2, factor=2)], [(0, 2, "C"), (2, 2, "E"), (4, 1, "G")]),
        ([on("dot", 0)], [(0, 1.5, "C"), (1.5, 0.5, "D"), (2, 1, "E")]),
        ([on("dot", 0), on("dot", 0)], [(0, 1, "C"), (1.5, 0.5, "D")]),
        ([on("rest", 1)], [(0, 1, "C"), (2, 1, "E")]),
        ([on("rest", 1), on("value", 1, value_q=0.5)], [(0, 1, "C"), (1, 0.5, "D")]),
        (
            [on("triplet", 0)],
            [(0, 0.667, "C"), (0.667, 0.667, "D"), (1.333, 0.667, "E"), (3, 1, "F")],
        ),
        ([start(1, -1)], [(0, 0.75, "C"), (0.75, 1.25, "D")]),
        ([start(1, 1)], [(0, 1.25, "C"), (1.25, 0.75, "D")]),
        ([on("enharmonic", 0)], [(0, 1, "B"), (1, 1, "D")]),
    ],
)
def test_the_page_changes_and_is_kept_in_every_form_but_no_measurement_moves(
    edits, opening, tmp_path
):
    music = edited(song(), *edits)
    assert page(music)[: len(opening)] == opening
    assert page(music)[-16:] == page(song())[-16:]
    assert_same_measurements(music, song())
    music.save(tmp_path / "saved.melograph")
    (tmp_path / "page.musicxml").write_text(text := musicxml_of(sheet_of(music)), "utf-8")
    assert_valid_musicxml(text)
    assert lilypond_of(sheet_of(music)) != lilypond_of(sheet_of(song()))
    for form in (tmp_path / "saved.melograph", tmp_path / "page.musicxml", music.score):
        assert page(melograph.load(form)) == page(music)
    assert_same_measurements(melograph.load(music.score), song())


def test_a_stream_with_another_rhythm_keeps_what_was_not_written():
    stream = edited(song(), on("rest", 1)).score
    stream.flatten().notes[-1].quarterLength = 0.5
    music = edited(melograph.load(stream), on("dot", 2))
    assert len(music.notes) == len(TUNE) and page(music)[:2] == [(0, 1, "C"), (2, 1.5, "E")]


def test_a_tie_needs_one_pitch_and_can_be_untied():
    with pytest.raises(EditError, match="one pitch"):
        edited(song(), on("tie", 3))
    level = edited(song(), on("letter", 4, step="F"))
    tied = edited(level, on("tie", 3))
    assert page(tied)[3:5] == [(3, 2, "F"), (5, 1, "F")]
    assert_same_measurements(tied, level)
    assert page(edited(tied, on("tie", 3))) == page(level)


def test_a_long_value_adds_bars_or_moves_free_rhythm_on():
    assert len(bars(edited(song(), on("value", 23, value_q=4)))) == 7
    assert values(edited(chant(), on("value", 0, value_q=8))) == [8, *values(chant())[1:]]


def test_a_spelling_shows_in_the_table_and_goes_with_its_pitch():
    music = edited(song(), on("pitch", 3, semitones=1), on("enharmonic", 3))
    assert note_names(music)[3] == "Gb4" and "ges" in lilypond_of(sheet_of(music))
    assert note_names(edited(music, on("pitch", 3, semitones=1)))[3] == "G4"


def test_the_upbeat_becomes_a_full_bar():
    upbeat = edited(song(), {"op": "downbeat", "time_s": BEATS_S[1]})
    music = edited(upbeat, {"op": "full_bar"})
    assert bars(upbeat)[0] == ("4/4", 1) and bars(music)[0] == ("4/4", 4)
    assert page(music)[:2] == [(3, 1, "C"), (4, 1, "D")]
    assert [beat[1:] for beat in music.beats[:2]] == [(1, 4), (2, 1)]


def test_a_sign_and_a_cents_figure_are_removed(tmp_path):
    score = abc(tmp_path, "{d}Tc2 TB2|", "M:4/4\nL:1/4\nK:C")
    events = sheet_of(edited(score, on("remove_sign", 0))).bars[0].events
    assert [event.ornament for event in events] == ["", "trill"]
    graced = edited(song(), on("ornament", 1))
    assert len(page(edited(graced, on("remove_sign", 2)))) == len(page(graced)) - 1
    sharp = edited(song(), on("pitch", 2, semitones=-1))
    off = edited(sharp, on("cents_figure", 2))
    takes = sharp, off, melograph.load(off.score), edited(off, on("cents_figure", 2))
    assert [sheet_of(take).bars[0].events[2].remark for take in takes] == ["+100", "", "", "+100"]


@pytest.mark.parametrize(("glide", "halves"), [((67.6, 68.7), 69), ((68, 68), 68)])
def test_half_of_an_a_is_chromatic_only_if_it_is_held_there(glide, halves):
    music = written(rows([60, 64, 69, 67, 65, 64, 62, 60], 0.6), key="C")
    half = music.contour.between(1.5, 1.7)
    half.f0_hz[:] = 440 * 2 ** ((np.linspace(*glide, len(half)) - 69) / 12)
    music = edited(music, {"op": "split", "note": 2, "time_s": 1.7})
    assert music.written_midi[2:4].tolist() == [halves, 69]


def test_words_that_stop_early_draw_no_line():
    def lines(*edits):
        return musicxml_of(sheet_of(edited(song(), *edits))).count("<extend")

    assert lines(on("syllables", 14, 15, texts=["A-", "men"])) == 0
    assert lines(on("syllables", 0, 23, texts=["O", "love"])) == 1
    assert lines(on("syllables", 0, 23, texts=["O", "love"]), on("rest", 8)) == 0


@cache
def thrice():
    music = written(rows(STRAIN * 3, 0.5, 0.02), key="C")
    beats = {"op": "beats", "times_s": (0.3 + 0.5 * np.arange(36)).tolist(), "meter": "4/4"}
    return edited(music, beats, {"op": "downbeat", "time_s": 0.3})


def test_a_corrected_phrase_is_carried_to_each_turn_that_is_accepted():
    words = on("syllables", 2, 14, texts=["one", "two"])
    music = edited(thrice(), words, on("dot", 0), on("value", 5, value_q=0.5), on("enharmonic", 7))
    second, third = other_turns(music, np.arange(12))
    assert [second.fit.start_s, third.fit.start_s] == pytest.approx([6.3, 12.3], abs=0.05)
    assert_well_formed(carried := with_turn(music, second))
    assert [note[1:] for note in page(carried)[12:24]] == [note[1:] for note in page(music)[:12]]
    assert page(carried)[24:] == page(music)[24:] and bars(carried) == bars(music)
    assert carried.lyrics == music.lyrics
    assert carried.notes.midi == pytest.approx(music.notes.midi, abs=0.02)
    assert len(other_turns(carried, np.arange(12))) == 1
    with pytest.raises(EditError, match="at least 4"):
        other_turns(music, np.arange(2))


def test_turns_are_written_into_any_page(tmp_path):
    carried = 0
    for seed in range(12):
        music, random = thrice(), np.random.default_rng(seed)
        for _ in range(8):
            with suppress(EditError):
                music = edited(music, random_edit(music, random))
        first = int(random.integers(16))
        for turn in other_turns(music, np.array([first, first + 10])):
            with suppress(EditError):
                assert_well_formed(music := with_turn(music, turn))
                carried += 1
        music.save(tmp_path / "saved.melograph")
        assert page(melograph.load(tmp_path / "saved.melograph")) == page(music)
        assert_valid_musicxml(musicxml_of(sheet_of(music)))
    assert carried > 10


@pytest.mark.parametrize("meter", ["4/4", "free"])
def test_a_score_is_used_for_a_stretch_or_the_whole(meter, tmp_path):
    score = abc(tmp_path, "D|FAB|Adc|GEF|CD2|", "M:3/4\nL:1/4\nK:D")
    first = edited(thrice(), {"op": "meter", "meter": meter})
    assert_well_formed(music := with_score(first, score, "tune.abc", (6.2, 12.29)))
    assert music.written_midi.tolist() == STRAIN * 3
    assert values(music)[:12] == values(first)[:12] and values(music)[12:24] == [1] * 11 + [2]
    assert bars(music).count(("3/4", 3)) == 4
    whole = with_score(first, score, "tune.abc")
    assert whole.written_midi.tolist() == [midi + 2 for midi in STRAIN * 3]
    assert whole.corrected and whole.automatic is not None
    assert page(edited(whole, on("rest", 1)))[1][2] == "A"
    other = abc(tmp_path, "C^C^FF|^A^DB,^G|c^CG^F|_B,A^Dc|", "M:4/4\nL:1/4\nK:C")
    for span_s in (None, (6.2, 12.29)):
        with pytest.raises(MelographError, match="another tune"):
            with_score(first, other, "other.abc", span_s)
