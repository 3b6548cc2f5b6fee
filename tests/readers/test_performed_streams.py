"""A stream that came from a transcription keeps its performance."""

import copy
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soundfile
from music21 import harmony, note, stream

import melograph
from tests.editing.random_edits import assert_well_formed
from tests.editing.test_editing import TUNE, chant, edited, song
from tests.helpers import rows, written


@cache
def performed():
    """With uneven times, an inflected line, a grace note, and a tie into bar 3."""
    music = edited(song(), {"op": "merge", "notes": [7, 8]}, {"op": "ornament", "notes": [13]})
    late_s = np.random.default_rng(0).uniform(0, 0.015, len(music.notes))
    bent_hz = music.contour.f0_hz * (1 + 0.01 * np.sin(30 * music.contour.time_s))
    return replace(
        music,
        notes=replace(music.notes, onset_s=music.notes.onset_s + late_s),
        contour=replace(music.contour, f0_hz=bent_hz),
        _edits=replace(music._edits, automatic=None, contour=None),
    )


@cache
def chords():
    return written(np.r_[rows(np.add(TUNE, 7), 0.5), rows([48, 43] * 6, 1.0)])


def copied():
    score = copy.deepcopy(performed().score)
    return score, list(score.recurse().notes)


@pytest.mark.parametrize("music", [performed, chant, chords])
@pytest.mark.parametrize("way", [copy.deepcopy, stream.Stream.flatten, stream.Stream.stripTies])
def test_an_unchanged_stream_is_its_transcription(music, way):
    again = melograph.load(way(music().score))
    assert not again.corrected
    assert again.notes.onset_s.tolist() == music().notes.onset_s.tolist()
    assert np.array_equal(again.contour.f0_hz, music().contour.f0_hz, equal_nan=True)


@pytest.mark.parametrize("way", [lambda one: one, stream.Stream.flatten])
def test_cut_bars_keep_their_times_and_a_tied_note_begins_at_the_bar_line(way):
    whole, part = performed(), melograph.load(way(performed().score.measures(3, 4)))
    assert_well_formed(part)
    assert not part.corrected
    assert part.notes.onset_s[0] == pytest.approx(4.3, abs=0.02)
    assert part.notes.onset_s[1:].tolist() == whole.notes.onset_s[8:15].tolist()
    assert set(part.rhythm.bar) == {3, 4}
    assert (part.contour.start_s, part.contour.end_s) == pytest.approx((4.3, 8.3), abs=0.03)


def test_a_lower_staff_alone_is_a_melody():
    bass = melograph.load(chords().score.parts[1])
    assert (bass.written_midi.tolist(), bass.corrected) == ([48, 43] * 6, False)
    assert np.nanmax(bass.contour.midi) == pytest.approx(48, abs=0.01)


def test_a_transposed_stream_has_its_contour_moved():
    moved = melograph.load(performed().score.transpose("m3"))
    assert (moved.key, moved.corrected) == ("Eb major", False)
    assert np.allclose(moved.contour.midi, performed().contour.midi + 3, equal_nan=True, atol=1e-3)


def test_changed_and_removed_notes_are_corrections():
    score, notes = copied()
    notes[1].pitch.midi, notes[0].lyric = 63, "la"
    score.remove(notes[3], recurse=True)
    music = melograph.load(score)
    assert music.corrected
    assert music.written_midi[:4].tolist() == [60, 63, 64, 67]
    assert music.lyrics[0] == "la"
    assert music.notes.onset_s.tolist() == np.delete(performed().notes.onset_s, 3).tolist()
    assert np.isnan(music.corrected_contour.between(1.85, 2.25).f0_hz).all()
    assert music.automatic.written_midi.tolist() == performed().written_midi.tolist()


@pytest.mark.parametrize("pushed", [False, True])
def test_an_added_note_takes_its_time_from_its_neighbour(pushed):
    score, notes = copied()
    bar = score.parts[0].measure(1)
    if pushed:
        bar.insertAndShift(2, copy.deepcopy(notes[1]))
    else:
        notes[1].quarterLength = 0.5
        bar.insert(1.5, note.Note("D4", quarterLength=0.5))
    music = melograph.load(score)
    assert_well_formed(music)
    assert music.notes.onset_s[2] == pytest.approx(1.05, abs=0.02)
    assert np.delete(music.notes.onset_s, 2).tolist() == performed().notes.onset_s.tolist()
    assert music.notes.offset_s[1] <= music.notes.onset_s[2]


def test_the_notes_of_a_spread_chord_keep_their_own_onsets():
    whole = written(np.r_[rows(np.add(TUNE, 7), 0.5), rows([48, 43] * 6, 1.0, start_s=0.32)])
    score = copy.deepcopy(whole.score)
    score.parts[0].recurse().notes[1].quarterLength = 0.5
    music = melograph.load(score)
    assert music.corrected
    assert music.notes.onset_s.tolist() == whole.notes.onset_s.tolist()
    assert music.notes.midi.tolist() == whole.notes.midi.tolist()


def test_a_chord_symbol_and_an_added_part_do_not_lose_the_performance():
    score, _ = copied()
    score.parts[0].measure(2).insert(0, harmony.ChordSymbol("G7"))
    score.insert(0, stream.Part([note.Note("C6") for _ in range(40)]))
    music = melograph.load(score)
    assert music.notes.onset_s.tolist() == performed().notes.onset_s.tolist()
    assert [one.figure for one in music.score[harmony.ChordSymbol]] == ["G7"]


def test_notes_in_another_order_are_a_plain_score():
    backwards = stream.Stream()
    for one in copied()[1][::-1]:
        backwards.append(one)
    music = melograph.load(backwards)
    assert music.source == "score"
    assert "plain score" in music.warnings[0]


def test_the_sound_of_an_edited_stream_has_the_new_pitch_at_the_performed_time(tmp_path):
    score, notes = copied()
    notes[2].pitch.midi = 69
    melograph.transcribe(score, output=tmp_path, to="wav")
    samples, rate_hz = soundfile.read(next(tmp_path.glob("*.wav")))
    stretch = samples[round(1.35 * rate_hz) : round(1.75 * rate_hz)]
    assert abs(np.fft.rfft(stretch, rate_hz)).argmax() == pytest.approx(440, abs=6)


def test_an_occurrence_and_a_part_have_theirs():
    jig = [67, 71, 74, 79, 74, 71, 69, 72, 76, 78, 76, 72] * 3 + [74, 72, 71, 69, 71, 66] * 2
    turn = [79, 81, 83, 81, 79, 78, 76, 78, 79, 74, 76, 78] * 3 + [79, 74, 72, 71, 69, 67] * 2
    music = written(rows(jig * 2 + turn * 2, 0.18), meter="6/8")
    sung = written(np.concatenate([rows(jig[:10], 0.35, start_s=at_s) for at_s in (1, 6, 11)]))
    found = [melograph.sets(music).tunes[0].parts[1], melograph.mine(sung)[0].occurrences[0]]
    for one in found:
        notes = melograph.load(one.score).notes
        assert (notes.onset_s[0], notes.offset_s[-1]) == pytest.approx(
            (one.start_s, one.end_s), abs=0.2
        )


def test_a_match_has_its_passage_as_a_score():
    match = melograph.search("E4/4 G4/4 C5/4 G4/4 F4/4", performed().score)[0]
    notes = list(copy.deepcopy(match).score.recurse().notes)
    assert [one.pitch.midi for one in notes] == [64, 67, 72, 67, 65]
    passage = melograph.load(match.score)
    assert passage.notes.onset_s.tolist() == performed().notes.onset_s[15:20].tolist()
    assert not passage.corrected
    with pytest.raises(melograph.MelographError, match="parted from its recording"):
        _ = pickle.loads(pickle.dumps(match)).score
