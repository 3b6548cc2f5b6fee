"""A read-only install with no home, as in a container or on a cluster's node."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import melograph
from melograph.model.machine import folders
from tests.helpers import TUNE, record, rows, tone

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs owners and modes")


@pytest.fixture
def run(tmp_path):
    """A file stands where each folder would be made, which stops root too."""
    site, package = tmp_path / "site", Path(melograph.__file__).parent
    shutil.copytree(package, site / "melograph", ignore=shutil.ignore_patterns("__pycache__"))
    for module in site.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    record(tmp_path / "a.wav", tone(rows(TUNE)))
    kept = {
        name: one
        for name, one in os.environ.items()
        if not name.startswith(("XDG_", "NUMBA_", "MPL", "MELOGRAPH_"))
    }
    own = kept | {"HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp", "PYTHONPATH": site}

    def run(*arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, env=own, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def kinds_in(folder):
    return {path.suffix for path in folder.rglob("*") if path.is_file()}


def test_all_three_caches_go_to_a_private_temporary_folder(run, tmp_path):
    done = run("-m", "melograph", "transcribe", "a.wav", "--to", "musicxml,png,pdf", "--json")
    assert len(json.loads(done.stdout)["results"][0]["notes"]) == len(TUNE)
    (private,) = tmp_path.glob("tmp/melograph-*")
    assert private.stat().st_mode & 0o777 == 0o700
    assert {".nbi", ".json", ".melograph"} <= kinds_in(private)
    warning, compiling = done.stderr.splitlines()
    assert "only once" in compiling
    assert f"the cache is {private}" in warning
    cleared = json.loads(run("-m", "melograph", "cache", "clear", "--json").stdout)["cache"]
    assert (cleared["folder"], cleared["transcriptions"]) == (str(private), 1)
    assert kinds_in(private) == set()


@pytest.mark.parametrize(
    "call",
    [
        ["-m", "melograph", "search", "C4 D4 E4", "a.abc", "--cache", "kept", "--method", "paper"],
        [
            "-c",
            "import numba, melograph\n"
            "melograph.search('C4 D4 E4', 'a.abc', cache='kept', method='paper')",
        ],
    ],
    ids=["command", "python"],
)
def test_a_given_cache_comes_first(run, tmp_path, call):
    (tmp_path / "a.abc").write_text("X:1\nL:1/4\nK:C\nCDEF|GABc|\n")
    told = run(*call).stderr.splitlines()
    assert ["only once" in line for line in told] == [True] * (call[0] == "-m")
    assert ".nbi" in kinds_in(tmp_path / "kept")
    assert ".nbi" not in kinds_in(tmp_path / "tmp")


@pytest.mark.parametrize("taken_as", ["open folder", "link"])
def test_a_temporary_folder_that_others_could_fill_is_not_used(tmp_path, monkeypatch, taken_as):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    usual = folders.temporary_cache.__wrapped__()
    if taken_as == "link":
        usual.symlink_to(usual.rename(tmp_path / "elsewhere"))
    else:
        usual.chmod(0o777)
    other = folders.temporary_cache.__wrapped__()
    assert other.resolve() != usual.resolve()
    assert other.stat().st_mode & 0o777 == 0o700


def test_a_user_without_a_home_gets_no_folder_called_tilde(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert folders.usual_cache() is None
