from pathlib import Path

import numpy as np
import pytest

from melograph.commands.demo.demo_song import MELODY
from melograph.model.machine.files import atomic
from tests.helpers import TUNE, assert_valid_musicxml, record, rows, run, run_json, tone


def test_the_json_contract_with_a_bad_input_among_good_ones(tmp_path):
    (tmp_path / "other").mkdir()
    takes = [record(tmp_path / name, tone(rows(TUNE))) for name in ("a.wav", "other/a.wav")]
    (tmp_path / "bad.wav").write_bytes(b"")
    inputs = [takes[0], tmp_path / "bad.wav", takes[1]]
    document = run_json("transcribe", *inputs, "-o", tmp_path / "out", "--jobs", 2, status=1)
    assert document["format"] == 1
    assert document["failures"] == [{"input": str(inputs[1]), "error": "the file is empty."}]
    first, second = document["results"]
    assert (first["input"], first["source"], first["key"]) == (str(takes[0]), "solo", "D major")
    assert [round(note["midi"]) for note in first["notes"]] == TUNE
    assert {"tempo_bpm", "meter", "tuning_cents"} <= set(first)
    assert first["files"]["contour"] != second["files"]["contour"]
    assert_valid_musicxml(Path(first["files"]["musicxml"]).read_text())


def test_to_none_writes_only_the_contour(tmp_path):
    take = record(tmp_path / "a.wav", np.zeros(9000))
    result = run_json("transcribe", take, "-o", tmp_path / "out", "--to", "none")["results"][0]
    assert [path.name for path in tmp_path.glob("out/[!.]*")] == ["a.contour.csv"]
    assert result["notes"] == []
    assert "no notes" in result["warnings"][0]


def test_a_failure_is_one_line(tmp_path):
    done = run("transcribe", "gone.wav", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "gone.wav: there is no such file.\n"


@pytest.mark.parametrize("option", ["--to=doc", "--key=H", "--meter=4", "--fmin=nan", "--what"])
def test_a_wrong_call(tmp_path, option):
    done = run("transcribe", "a.wav", option, cwd=tmp_path)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr


def test_inputs_and_edited_scores_are_never_written_over(tmp_path):
    (tmp_path / "a.abc").write_text("X:1\nK:C\nCDEF|\n")
    (tmp_path / "a.musicxml").write_text("edited")
    files = run_json("transcribe", tmp_path / "a.abc", "-o", tmp_path)["results"][0]["files"]
    assert (tmp_path / "a.musicxml").read_text() == "edited"
    saved = Path(files["melograph"]).read_bytes()
    again = run_json("transcribe", files["melograph"], "-o", tmp_path, "--title", "New")
    assert Path(files["melograph"]).read_bytes() == saved
    assert again["results"][0]["files"]["melograph"].endswith("a.new.melograph")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "a") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_demo(tmp_path):
    done = run("demo", cwd=tmp_path)
    assert "synthetic" in done.stderr
    assert "greensleeves-synthetic.musicxml in MuseScore" in done.stdout
    assert "2 matches" in done.stdout
    assert "all-inputs.motifs.csv" in done.stdout
    assert "Family 1" in done.stdout and "all-inputs.compare.family1.musicxml" in done.stdout
    top = [path.name for path in tmp_path.glob("melograph-demo/[!.]*")]
    assert "index.html" in top and len(top) <= 15
    result = run_json("transcribe", *tmp_path.glob("*/*/*synthetic.melograph"), "-o", tmp_path)
    sung = result["results"][0]
    assert [round(note["midi"]) for note in sung["notes"]] == [midi for midi, _ in MELODY]
    assert (sung["key"], sung["meter"]) == ("A minor", "6/8")
