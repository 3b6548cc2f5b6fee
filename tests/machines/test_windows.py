"""What Windows does otherwise, imitated here."""

import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
import verovio
from typer.testing import CliRunner

import melograph
from melograph.analysis.mining.tasks import Search
from melograph.cli.app import app
from melograph.render import pages
from melograph.running import workers
from tests.analysis.test_styles import singer
from tests.helpers import abc


@pytest.fixture
def unnumbered(monkeypatch):
    """A network drive, on which every file has the number 0."""
    stat = Path.stat

    def without_number(path, **options):
        own = stat(path, **options)
        named = {name: getattr(own, name) for name in dir(own) if name.startswith("st_")}
        return SimpleNamespace(**named | {"st_ino": 0})

    monkeypatch.setattr(Path, "stat", without_number)


def test_unnumbered_files_keep_their_folders_and_their_rows(tmp_path, unnumbered):
    names = ["a.csv", "b.csv", "north/c.csv", "north/far/d.csv", "south/e.csv"]
    for number, name in enumerate(names):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        singer(tmp_path / name, number, False)
    (tmp_path / "corpus.csv").write_text("file,singer\nsouth/e.csv,E\nb.csv,B\n")
    (tmp_path / "south/loop").symlink_to(tmp_path)
    corpus = melograph.load_corpus(tmp_path)
    assert corpus.inputs == [str(tmp_path / name) for name in names]
    assert [row.get("singer") for row in corpus.rows] == [None, "B", None, None, "E"]


def test_an_unnumbered_input_is_kept_and_an_output_replaced(tmp_path, unnumbered):
    abc(tmp_path, "CDEF|").save(tmp_path / "a.melograph")
    for _ in range(2):
        melograph.transcribe(tmp_path / "a.melograph", output=tmp_path, to="melograph,ly")
    assert {path.name for path in tmp_path.glob("a.*")} == {
        "a.melograph",
        "a.new.melograph",
        "a.ly",
    }


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the maps from /proc")
@pytest.mark.parametrize("way", ["python", "command", "report", "stopped"])
def test_no_scratch_file_is_mapped_when_it_is_removed(tmp_path, monkeypatch, way):
    remove, mapped = shutil.rmtree, []

    def looking(folder, **options):
        if str(folder).endswith(".scratch"):
            assert Path(folder, "cents at 1.0").is_file()
            mapped.append(str(folder) in Path("/proc/self/maps").read_text())
        remove(folder, **options)

    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(shutil, "rmtree", looking)
    if way == "stopped":
        monkeypatch.setattr(Search, "everywhere", stop)
    track = str(singer(tmp_path / "a.csv", 0, False))
    if way == "python":
        melograph.mine(track)
    else:
        call = ["report" if way == "report" else "mine", track, "-o", str(tmp_path / "out")]
        assert CliRunner().invoke(app, call).exit_code == 130 * (way == "stopped")
    assert mapped == [False]


def test_no_more_workers_than_windows_can_wait_for(monkeypatch):
    sizes = []

    def pool(size, *_):
        sizes.append(size)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(workers, "_task", abs, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(workers.in_processes(abs, range(-99, 0), 96, str)) == list(range(99, 0, -1))
    assert sizes == [61]


def test_fonts_under_a_name_with_an_accent(tmp_path, monkeypatch):
    melograph.transcribe(abc(tmp_path, "CDEF|"), output=tmp_path, to="musicxml")
    score = (tmp_path / "Tune.musicxml").read_text("utf-8")
    usual, home, given = pages.svg_of(score), tmp_path / "José", []
    home.symlink_to(Path(verovio.__file__).parent)
    (tmp_path / "Núñez").mkdir()
    choose = verovio.toolkit.setResourcePath
    monkeypatch.setattr(
        verovio.toolkit,
        "setResourcePath",
        lambda own, path: given.append(path) or choose(own, path),
    )
    monkeypatch.setattr(verovio, "__file__", str(home / "__init__.py"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Núñez"))
    monkeypatch.setattr(pages, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(os.environ, "PROGRAMDATA", str(tmp_path))
    assert pages.svg_of(score).count("<path") == usual.count("<path") > 5
    assert [path.isascii() for path in given] == [True]
