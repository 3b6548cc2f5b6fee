import csv
from pathlib import Path

import pytest
import soundfile

from melograph import InputError
from melograph.commands.search.truth import load_truth
from melograph.loading.inputs import find_inputs
from melograph.render.pages import write_pdf
from tests.helpers import assert_valid_musicxml, run, run_json

HEAD = "X:1\nL:1/4\nK:C\n"
FILES = {
    "patterns/rise.abc": HEAD + "C E/F/ G A/F/|D G2|",
    "patterns/tail.abc": HEAD + "G A/F/ D G2 _E|",
    "a.abc": HEAD + "|:C E/F/ G A/F/|D G2 _E:|",
    "b.abc": HEAD + "^c z B, D|^F/G/ A B/G/ E|A2 z2|",
    "c.abc": HEAD + "cBAG|FEDC|",
    "corpus.csv": "file,style\na.abc,=Valverde\nb.abc,Huelva\nc.abc,Huelva\n",
    "truth.csv": "file;pattern;start_s;end_s\na.abc;rise;0;3,5\nb;rise;1,5;5\nc.abc;rise;0;3\n",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "patterns").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_corpus_with_every_output(folder):
    options = ["--group-by", "Style", "--truth", folder / "truth.csv", "--threshold", 0.9]
    options += ["-o", folder / "out", "--to", "musicxml,ly,csv,labels,wav,png"]
    document = run_json("search", folder / "patterns", folder / "corpus.csv", *options)
    first = document["results"][0]
    assert [len(result["matches"]) for result in document["results"]] == [4, 1, 0]
    assert {"pattern", "start_s", "end_s", "similarity"} <= set(first["matches"][0])
    counted = {(row["pattern"], row["group"]): row["matches"] for row in document["counts"]}
    assert list(counted.values()) == [2, 1, 2, 0]
    assert document["evaluation"][0] == {
        "pattern": "rise", "threshold": 0.9, "annotated": 3, "found": 3, "right": 2,
        "precision": 0.667, "recall": 0.667, "f": 0.667,
    }  # fmt: skip
    assert "'=Valverde" in Path(document["files"]["counts"]).read_text()
    with open(document["files"]["csv"]) as file:
        assert len(list(csv.DictReader(file))) == 5
    musicxml, source = (Path(first["files"][name]).read_text() for name in ("musicxml", "ly"))
    assert_valid_musicxml(musicxml)
    assert musicxml.count('<bracket type="start"') == source.count("startTextSpan") == 2
    assert '<note color="#' in musicxml
    assert write_pdf(source, folder / "a.pdf") == ""
    assert len(Path(first["files"]["labels"]).read_text().splitlines()) == 4
    match = first["matches"][0]
    assert soundfile.info(match["clip"]).duration == pytest.approx(
        match["end_s"] - match["start_s"], abs=0.1
    )


@pytest.mark.parametrize(
    "text",
    [
        "0.5\t3.25\trise\n\\\t100\t200\n4\t7\tbreath\n",
        "motifs\t\t00:00:00.500\t0.5\t00:00:03.250\t3.25\t00:00:02.750\t2.75\tRise\n",
        "rise\tAna\t500\t3250\t2750\tclear\n",
        "Tier\tBegin Time - msec\tEnd Time - msec\tDuration - "
        "msec\tAnnotation\nx\t500\t3250\t2750\trise",
        "My notes\n\nLabel,Duration,Start\nrise,2.75,0.5\n",
        "0,5;3,25\n",
    ],
)
def test_annotations_as_programs_save_them(folder, text):
    (folder / "notes.txt").write_text(text, "utf-16")
    truth, _ = load_truth(folder / "notes.txt", find_inputs([str(folder / "a.abc")]), ["rise"])
    assert [one[1:4] for one in truth] == [("rise", 0.5, 3.25)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\t2\trise\n", "several inputs"),
        ("a,fall,1,2\n", "no pattern"),
        ("a,rise,3,2\n", "line 1"),
        ("a,rise,about 1,2\na,rise,3,4\n", "line 1"),
    ],
)
def test_annotations_that_do_not_fit(folder, text, cause):
    (folder / "notes.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_truth(folder / "notes.txt", find_inputs([str(folder / "corpus.csv")]), ["rise"])


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["C4 D4", "a.abc"], 2, "needs 3"),
        (["C4 [E4 G4] D4", "a.abc"], 2, "without chords"),
        (["gone.mid", "a.abc"], 1, "gone.mid: there is no such file"),
        (["C D E", "a.abc", "--threshold", "70"], 2, "from 0 to 1"),
        (["C D E", "corpus.csv", "--group-by", "town"], 2, "file, style"),
    ],
)
def test_wrong_calls(folder, arguments, status, cause):
    done = run("search", *arguments, cwd=folder)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, 1)
    assert cause in done.stderr
