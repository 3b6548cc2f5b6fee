"""Corrections belong to the recording whose checksum they hold."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import soundfile

import melograph
from melograph.commands.edit.request import EditRequest
from melograph.commands.edit.work import shelf_of
from melograph.loading.inputs import find_inputs
from melograph.model.settings import Settings
from melograph.running.runs import Run
from tests.helpers import TUNE, line, record, rows, tone

SPAN = {"op": "span", "label": "rise", "start_s": 1.2, "end_s": 2}


@pytest.fixture(autouse=True)
def field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    record("in/song.wav", tone(rows(TUNE[:7])))


def another(path):
    record(path, tone(rows(TUNE[4:10])))


def desks(given, output=None, recording=None, **options):
    settings = Settings(**options)
    run = Run(command="edit", inputs=find_inputs([given], settings=settings), settings=settings)
    run.folder = Path(output or "melograph-out")
    run.cache = Path(os.environ["MELOGRAPH_CACHE"])
    return shelf_of(run, EditRequest(beside=not output, recording=recording and Path(recording)))


def correct(given, number=0, **options):
    shelf = desks(given, **options)
    (desk := shelf.desk(number)).edit(SPAN)
    assert shelf.close()
    return desk.saved.as_posix()


def read(*given, output=None, **options):
    """For each input: its sound, its corrections and its warnings."""
    found = find_inputs(given, output and Path(output), settings=Settings(**options))
    return [
        (one.recording and one.recording.name, one.corrected and one.corrected.name)
        for one in found
    ], " ".join(warning for one in found for warning in one.warnings)


def test_a_namesake_gets_none_of_them():
    another("in/song.flac")
    assert correct("in", 1) == "in/song-wav.melograph"
    assert read("in") == ([("song.flac", None), ("song.wav", "song-wav.melograph")], "")
    Path("in/song-wav.melograph").rename("in/song.melograph")
    assert read("in") == ([("song.flac", None), ("song.wav", "song.melograph")], "")


def test_without_a_checksum_a_name_counts_only_if_one_recording_has_it():
    music = melograph.load(correct("in"))
    replace(music, _edits=replace(music._edits, recording="")).save("in/song.melograph")
    pairs, told = read("in")
    assert pairs == [("song.wav", "song.melograph")] and "by its name alone" in told
    another("in/song.flac")
    pairs, told = read("in")
    assert not any(saved for _, saved in pairs) and "song.flac or song.wav" in told
    assert desks("in/song.melograph", recording="in/song.wav").close()
    assert read("in") == ([("song.flac", None), ("song.wav", "song.melograph")], "")


def test_another_take_under_the_name_gets_none_and_is_corrected_apart():
    kept = Path(correct("in")).read_bytes()
    Path("in/song.wav").rename("first.wav")
    another("in/song.wav")
    pairs, told = read("in")
    assert pairs == [(None, None), ("song.wav", None)] and "another recording" in told
    assert correct("in/song.wav") == "in/song-wav.melograph"
    assert Path("in/song.melograph").read_bytes() == kept
    Path("first.wav").rename("in/first.wav")
    pairs = [("first.wav", "song.melograph"), ("song.wav", "song-wav.melograph")]
    assert read("in") == (pairs, "")


def test_spans_are_no_truth_for_another_take():
    correct("in")
    another("in/song.wav")
    with pytest.raises(melograph.InputError, match="files are no inputs"):
        melograph.search("D4 E F# G", "in/song.wav", truth="in/song.melograph")


def test_a_copy_in_another_encoding_needs_the_users_word_once():
    correct("in")
    soundfile.write("in/song.flac", *soundfile.read("in/song.wav"))
    Path("in/song.wav").rename("song.wav")
    assert "--same-take" in read("in")[1]
    (music,) = melograph.transcribe("in", same_take=True)
    assert music.spans
    assert desks("in", same_take=True).close()
    assert read("in") == ([("song.flac", "song.melograph")], "")
    Path("in/song.flac").unlink()
    assert read("song.wav", "in/song.melograph") == ([("song.wav", "song.melograph")], "")


@pytest.mark.parametrize("name", ["song.wav", "track.csv"])
@pytest.mark.parametrize("stretch", [{"start_s": 1}, {"end_s": 2.2}])
def test_an_excerpt_never_stands_for_the_whole(name, stretch):
    if name == "track.csv":
        Path("in/song.wav").unlink()
        time_s, midi = line(rows(TUNE[:7]))
        hz = [
            f"{at:.2f},{440 * 2 ** ((own - 69) / 12):.2f}"
            for at, own in zip(time_s, midi, strict=True)
        ]
        Path("in", name).write_text("\n".join(["time_s,f0_hz", *hz]))
    saved = correct(f"in/{name}", **stretch)
    ((_, used),), told = read("in")
    assert not used and "corrects only" in told and "holds only" in read(saved)[1]
    assert correct(f"in/{name}", **stretch) == saved
    assert (whole := correct(f"in/{name}")) != saved and read("in")[0][0][1] == Path(whole).name


def test_corrections_in_the_output_folder_find_their_recording():
    assert correct("in", output="out") == "out/song.melograph"
    pair = [("song.wav", "song.melograph")]
    assert read("out/song.melograph") == read("in", "out") == (pair, "")
    assert "not used" in read("in", output="out")[1]
    Path("far").mkdir()
    shutil.move("out", "far/away")
    pairs, told = read("far/away")
    assert pairs == [(None, None)] and "without sound" in told
    assert read("in/song.wav", "far/away") == (pair, "")


@pytest.mark.filterwarnings("ignore:.*is written beside it")
def test_an_export_of_corrections_is_no_second_input_unless_it_differs():
    saved = correct("in", output="out")
    melograph.transcribe(saved, output="out", to="melograph")
    assert Path("out/song.new.melograph").exists()
    assert read("out") == read("in", "out") == ([("song.wav", "song.melograph")], "")
    correct(saved)
    assert "not the other corrections" in read("in", "out")[1]


def crash(given):
    (desk := desks(given).desk(0)).edit(SPAN)
    desk.history.journal.close(remove=False)
    desk.closing.close()


def test_edits_left_by_a_crash_are_told_of_until_they_are_saved():
    crash("in")
    assert "never saved" in read("in")[1] and "never saved" in read("in/song.wav")[1]
    assert desks("in").close()
    assert read("in") == ([("song.wav", "song.melograph")], "")
    crash("in/song.melograph")
    assert "never saved" in read("in/song.melograph")[1]
    with pytest.warns(UserWarning, match="never saved"):
        melograph.load_corpus("in")
    with pytest.warns(UserWarning, match="never saved"):
        melograph.load("in/song.melograph")


def test_edits_left_by_a_crash_do_not_come_back_on_another_take():
    crash("in")
    Path("in/song.wav").rename("in/first.wav")
    another("in/song.wav")
    shelf = desks("in")
    assert [len(shelf.desk(number).music.spans) for number in (0, 1)] == [1, 0] and shelf.close()


def test_a_second_copy_of_the_recording_is_told_of():
    correct("in")
    shutil.copy("in/song.wav", "in/again.wav")
    another("in/other.wav")
    found, warnings = read("in")
    assert found == [("again.wav", None), ("other.wav", None), ("song.wav", "song.melograph")]
    assert warnings.count("it is a copy of the file that") == 1


def test_the_users_word_does_not_pair_a_recording_that_is_too_short():
    correct("in")
    record("in/song.wav", tone(rows(TUNE[:2])))
    found, warnings = read("in", same_take=True)
    assert found == [(None, None), ("song.wav", None)]  # the corrections, as an input of their own
    assert "corrects another recording" in warnings and "say --same-take" not in warnings


def test_a_program_s_files_take_the_name_that_it_gave():
    correct("in")
    Path("in/song.wav").rename("in/renamed.wav")
    melograph.transcribe("in/song.melograph", output="out", to="musicxml")
    assert Path("out/song.musicxml").exists()


def test_corrections_and_their_export_are_told_of_once():
    correct("in")
    melograph.transcribe("in/song.melograph", output="in/out", to="melograph")
    Path("in/out/song.melograph").rename("in/song.new.melograph")
    assert read("in/song.wav")[1].count("are not used") == 1


def test_the_page_of_an_uncorrected_saved_file_says_that_it_has_no_recording():
    melograph.load("in/song.wav").save("song.melograph")
    found = melograph.transcribe(["song.melograph"], output="out", to="html")
    assert any("no recording. For that, give song.wav" in told for told in found.warnings)
