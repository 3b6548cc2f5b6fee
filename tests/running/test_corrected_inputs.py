"""A recording and its corrected file are one input, whose results say that they are corrected."""

import json

import pytest

import melograph
from melograph.loading.inputs import find_inputs
from tests.editing.test_editing import TUNE, edited, song
from tests.helpers import record, rows, tone


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "field").mkdir()
    record(folder / "song.wav", tone(rows(TUNE, 0.5, 0.02)))
    (folder / "corpus.csv").write_text("file,region\nsong.wav,north\n")
    spans = [{"op": "span", "label": "rise", "start_s": at, "end_s": at + 2.5} for at in (0.3, 4.3)]
    rejected = {"op": "span", "label": "rise", "start_s": 8.3, "end_s": 10, "rejected": True}
    music = edited(song(), {"op": "pitch", "notes": [23], "midi": 72}, *spans, rejected)
    music.save(folder / "song.melograph")
    return folder


@pytest.mark.parametrize(
    "names", [[""], ["corpus.csv"], ["song.melograph", "song.wav"], ["song.melograph"]]
)
def test_they_are_one_input(folder, names):
    (one,) = find_inputs(str(folder / name) for name in names)
    assert (one.recording, one.source) == (folder / "song.wav", folder / "song.melograph")
    assert one.row.get("region") == (None if "song" in names[0] else "north")


def test_a_recording_by_itself_is_told_of_its_corrections(folder):
    (one,) = find_inputs([str(folder / "song.wav")])
    assert one.source == folder / "song.wav"
    assert "song.melograph" in one.warnings[0]


def test_the_records_say_so_and_no_run_replaces_the_corrections(folder, tmp_path):
    for _ in range(2):
        (music,) = melograph.transcribe(folder, output=tmp_path / "out", to="csv,melograph")
    assert music.written_midi[-1] == 72
    assert not list(tmp_path.glob("out/*.new.*"))
    made = json.loads(next(tmp_path.glob("out/*.run.json")).read_text())
    assert [one["corrected"] for one in made["inputs"]] == [True]
    assert str(folder / "song.melograph") in [one["input"] for one in made["also_read"]]
    with pytest.warns(UserWarning, match="song.new.melograph is written beside it"):
        melograph.transcribe(song(), title="song", output=folder, to="melograph")
    assert melograph.load(folder / "song.melograph").corrected
    assert (folder / "song.new.melograph").exists()
    assert len(find_inputs([str(folder)])) == 1


def test_spans_are_the_truth_of_a_search(folder, tmp_path):
    melograph.transcribe(folder, output=tmp_path / "out", to="csv")
    (tmp_path / "rise.abc").write_text("X:1\nL:1/4\nK:C\nCDEFG|\n")
    for truth in (folder, folder / "song.melograph", tmp_path / "out/song.spans.csv"):
        found = melograph.search(tmp_path / "rise.abc", folder, truth=truth, threshold=0.9)
        assert (found.evaluation[0]["annotated"], found.evaluation[0]["recall"]) == (2, 1)
