"""Python does what the terminal does, and by the same code."""

import dataclasses
import json
import os
import pickle
import typing
import warnings
from pathlib import Path

import numpy as np
import pytest
import typer.main
from typer.testing import CliRunner

import melograph
from melograph.cli.app import app
from melograph.model.options import options_of
from melograph.model.settings import Reading, Settings
from tests.analysis.test_styles import singer
from tests.cli.test_search import FILES
from tests.helpers import TUNE, rows, written
from tests.release.declared import commands

TERMINAL_ONLY = {"as_json", "no_cache"}


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("patterns").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)


def terminal(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def files_in(folder):
    """Without the record, which has the time of day."""
    paths = (path for path in Path(folder).rglob("[!.]*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): path.name.endswith(".run.json") or path.read_bytes()
        for path in paths
    }


@pytest.mark.parametrize(
    "command", sorted(set(commands()) - {"melograph", "cache", "demo", "edit"})
)
def test_a_function_has_every_option_of_its_command(command):
    types = typing.get_type_hints(getattr(melograph, command.replace("-", "_")))
    taken = {*types, *typing.get_args(types["options"])[0].__annotations__}
    parameters = typer.main.get_command(app).commands[command].params
    options = {one.name for one in parameters if one.param_type_name == "option"}
    assert options - TERMINAL_ONLY <= taken


def test_the_typed_options_are_the_settings():
    types = typing.get_type_hints(Reading)
    assert set(types) == {one.name for one in dataclasses.fields(Settings)}, "add it to Reading"
    for name, stated in options_of(Settings).items():
        assert types[name] in (stated.annotation, stated.annotation | os.PathLike[str]), name
    with pytest.raises(TypeError, match="sorce"):
        melograph.tonic("a.wav", sorce="solo")


def test_a_search_of_a_corpus(desk):
    call = "search patterns corpus.csv --group-by style --truth truth.csv --threshold 0.9 -o there"
    document, seen = json.loads(terminal(*call.split(), "--json").stdout), []
    matches = melograph.search(
        "patterns",
        "corpus.csv",
        group_by="style",
        truth="truth.csv",
        threshold=0.9,
        output="here",
        progress=lambda *step: seen.append(step),
    )
    assert sorted(one.input for one in matches) == ["a.abc"] * 4 + ["b.abc"]
    assert matches == sorted(matches, key=lambda one: -one.similarity)
    assert (matches.counts, matches.evaluation) == (document["counts"], document["evaluation"])
    assert files_in("here") == files_in("there")
    assert set(matches.files) == {str(Path("here", name)) for name in files_in("here")}
    assert seen[-1] == ("Reading", 3, 3) and "b.abc" in matches._repr_html_()
    assert pickle.loads(pickle.dumps(matches)).counts == matches.counts


@pytest.mark.parametrize(
    ("command", "to"),
    [
        ("transcribe", "musicxml,csv"),
        ("tonic", "musicxml"),
        ("mine", "csv,graphml,labels"),
        ("sets", "csv,txt"),
        ("styles", "csv,scl"),
        ("rumba", "musicxml,csv"),
    ],
)
def test_both_write_the_same_files(desk, command, to):
    done = terminal(command, "corpus.csv", "--to", to, "-o", "there", "--layout", "folders")
    getattr(melograph, command)("corpus.csv", to=to, output="here", layout="folders")
    assert done.exit_code == 0 and len(files_in("here")) >= 5
    assert files_in("here") == files_in("there")


def test_without_an_output_nothing_is_written(desk):
    before = files_in(".")
    for function in (melograph.transcribe, melograph.mine, melograph.styles, melograph.rumba):
        with pytest.warns(UserWarning, match="nothing is written without `output`"):
            function("corpus.csv", to="all")
    assert files_in(".") == before


def test_one_input_gives_one_result_and_a_corpus_a_list(desk):
    song = melograph.load("a.abc", title="Song")
    assert isinstance(melograph.tonic("a.abc"), melograph.Tonic)
    assert isinstance(melograph.tonic(song.score), melograph.Tonic)
    assert melograph.tonic(["a.abc"]) == [melograph.tonic("a.abc")]
    found = melograph.transcribe(Path().glob("b.abc"), song, "c.abc", jobs=2)
    assert found.inputs == ["b.abc", "2: Song", "c.abc"]
    assert [one.title for one in found] == ["b", "Song", "c"]


def test_a_bad_input_raises_by_itself_and_warns_among_others(desk):
    with pytest.raises(melograph.InputError, match=r"gone\.wav"):
        melograph.sets("gone.wav")
    with pytest.raises(melograph.InputError, match=r"gone\.wav"):
        melograph.mine("a.abc", "gone.wav")
    with pytest.warns(UserWarning, match=r"gone\.wav") as told:
        found = melograph.sets("a.abc", "gone.wav")
        motifs = melograph.mine("a.abc", "gone.wav", keep_going=True)
    assert [one.filename for one in told] == [__file__] * 2
    assert found.inputs == motifs.inputs == ["a.abc"]
    assert [one.path for one in found.failures] == ["gone.wav"]


def test_a_tunebook_is_searched_tune_by_tune(desk):
    Path("book.abc").write_text(FILES["c.abc"] + "\n\n" + FILES["a.abc"].replace("X:1", "X:7"))
    matches = melograph.search("patterns/rise.abc", "book.abc", threshold=0.95)
    assert [one.tune for one in matches] == [7, 7]


def test_a_transcription_has_what_the_json_has(desk):
    written(rows(TUNE * 2), meter="4/4", tempo_bpm=150).save("a.melograph")
    song = melograph.load("a.melograph")
    (result,) = json.loads(terminal("transcribe", "a.melograph", "--json").stdout)["results"]
    assert (
        song.written_midi.tolist() == [one["written_midi"] for one in result["notes"]] == TUNE * 2
    )
    sure = [one["confidence"] for one in result["notes"]]
    assert song.confidence == pytest.approx(np.array(sure), abs=1e-3)
    assert song.scale_cents == result["scale_cents"]
    assert [(one.meter, one.key) for one in song.sections] == [("4/4", "D major")]
    assert [one[1:] for one in song.beats] == [(one["bar"], one["beat"]) for one in result["beats"]]


def test_the_layouts_hold_the_same_files(desk):
    for layout in ("flat", "folders"):
        terminal("report", "corpus.csv", "--analyses", "mine", "-o", layout, "--layout", layout)
    flat, nested = files_in("flat"), files_in("folders")
    assert sorted(flat) == sorted(Path(name).name for name in nested)
    assert all(flat[Path(name).name] == nested[name] for name in nested if ".csv" in name)
    top = {name for name in nested if "/" not in name}
    assert "index.html" in top and all(name.endswith((".csv", ".json", ".html")) for name in top)
    assert {name.split("/")[0] for name in set(nested) - top} == {"a", "b", "c", "all-inputs"}
    with pytest.raises(melograph.OptionError, match="flat, folders"):
        melograph.report("corpus.csv", layout="deep")


def test_folders_beside_their_inputs_are_no_inputs(desk):
    melograph.transcribe("corpus.csv", output=".", layout="folders")
    assert Path("a/a.melograph").is_file()
    assert [name for name in melograph.load_corpus(".").inputs if "melograph" in name] == []


def test_many_inputs_get_a_line_each_and_one_its_files(desk):
    said = terminal("search", "patterns", "corpus.csv").stdout.splitlines()
    assert [line.split(":")[0] for line in said[:3]] == ["a.abc", "b.abc", "c.abc"]
    assert said[3] == "Their files are in melograph-out."
    assert not any("a.matches" in line for line in said)
    alone = terminal("search", "patterns", "a.abc").stdout
    assert "a.matches.musicxml" in alone and "from bar 1" in alone


def test_a_repeated_run_says_the_same(desk):
    call = ("search", "patterns/rise.abc", "corpus.csv", "--group-by", "style", "--to", "none")
    first = terminal(*call, "--cache", "kept").stdout
    assert terminal(*call, "--cache", "kept").stdout == first and "Huelva" in first


def test_a_doubtful_tonic_is_told_only_where_it_matters(desk):
    unsure = melograph.Tonic(220.0, 0.4, "melody")
    for name, meter in {"reel": "2/2", "alap": "free"}.items():
        music = melograph.load(singer(Path(f"{name}.csv"), 0, False), meter=meter)
        dataclasses.replace(music, _written=dataclasses.replace(music._written, tonic=unsure)).save(
            f"{name}.melograph"
        )
    both = ("reel.melograph", "alap.melograph")
    report = terminal("report", *both, "--analyses", "tonic,mine", "--json")
    assert "tonic" not in report.stderr
    assert "doubtful" in json.loads(report.stdout)["results"][0]["warnings"][0]
    told = terminal("mine", *both).stderr
    assert "alap.melograph: warning: the tonic" in told and "reel" not in told
    assert "doubtful" in terminal("tonic", "reel.melograph").stderr
    with warnings.catch_warnings(record=True, action="always") as caught:
        melograph.mine(*both)
    assert [str(one.message)[:4] for one in caught if "tonic" in str(one.message)] == ["alap"]
