"""Nothing leaves the machine. These need no network, and would reach none if they failed."""

import os
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest

import melograph
from melograph.model.machine.privacy import refuse_telemetry
from melograph.model.saved.glance import saved_at
from tests.helpers import TUNE, record, rows, tone

SWITCH = "ORT_DISABLE_TELEMETRY"
# Run by every Python process, workers too. It stops what it watches for, before that happens.
WATCH = f"""
import os, sys

def watch(event, details):
    if event == "import" and details[0] == "onnxruntime":
        seen = f"onnxruntime {{os.environ.get('{SWITCH}')}}"
    elif event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        seen = event
    else:
        return
    with open(os.environ["WATCHED"], "a") as log:
        print(os.getpid(), seen, file=log)
    if seen != "onnxruntime 1":
        os._exit(9)

sys.addaudithook(watch)
"""


@pytest.fixture
def watched(tmp_path):
    """Runs Python as a new user, and returns what each process did of the above."""
    (tmp_path / "home").mkdir()
    (tmp_path / "sitecustomize.py").write_text(WATCH)
    own = {name: one for name, one in os.environ.items() if name != SWITCH and "XDG_" not in name}
    own |= {"HOME": str(tmp_path / "home"), "WATCHED": str(tmp_path / "log")}
    own["PYTHONPATH"] = f"{tmp_path}{os.pathsep}{own['PYTHONPATH']}"

    def run(*arguments):
        subprocess.run([sys.executable, *arguments], env=own, cwd=tmp_path, check=False)
        return [tuple(one.split(" ", 1)) for one in (tmp_path / "log").read_text().splitlines()]

    return run


def test_no_process_of_a_run_loads_telemetry_or_opens_a_connection(watched, tmp_path):
    for name, shift in (("a.wav", 0), ("b.wav", 2)):
        record(tmp_path / name, tone(rows(TUNE) + (0, 0, shift)))
    seen = watched("-m", "melograph", "report", "a.wav", "b.wav", "--jobs", "2", "--no-cache")
    assert (tmp_path / "melograph-out/index.html").is_file()
    assert {what for _, what in seen} == {"onnxruntime 1"}
    at_home = [str(path.relative_to(tmp_path)).lower() for path in tmp_path.glob("home/**/*")]
    assert [path for path in at_home if "onnx" in path or "microsoft" in path] == []


def test_nor_does_a_worker_that_inherits_nothing(watched):
    """As Dask's, which first meets Melograph in a task."""
    task = "import pickle; pickle.loads(b'cmelograph.hearing.pitch.solo_pitch\\n_swift\\n(tR.')"
    assert {what for _, what in watched("-c", task)} == {"onnxruntime 1"}


def test_the_watch_sees_a_load_that_is_not_ours(watched):
    assert [what for _, what in watched("-c", "import swift_f0")] == ["onnxruntime None"]


@pytest.mark.parametrize(("given", "kept", "calls"), [(None, "1", 1), ("0", "0", 0)])
def test_a_runtime_loaded_earlier_is_told_unless_the_user_chose(monkeypatch, given, kept, calls):
    told = []
    runtime = SimpleNamespace(disable_telemetry_events=lambda: told.append(True))
    monkeypatch.setitem(sys.modules, "onnxruntime", runtime)
    monkeypatch.setattr(os, "environ", {SWITCH: given} if given else {})
    refuse_telemetry()
    assert (os.environ[SWITCH], len(told)) == (kept, calls)


@pytest.mark.parametrize("folder", ["drive", "home/login-name/out"])
def test_a_saved_file_finds_its_input_and_names_no_home_folder(tmp_path, monkeypatch, folder):
    (home := tmp_path / "home/login-name").mkdir(parents=True)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    (track := home / "song.csv").write_text("".join(f"{n / 100},220\n" for n in range(100)))
    score = melograph.load(track).score
    score.recurse().notes[0].transpose(1, inPlace=True)
    melograph.load(score).save(saved := tmp_path / folder / "song.melograph")
    with zipfile.ZipFile(saved) as archive:
        assert b"login-name" not in archive.read("transcription.json")
    assert saved_at(saved).origin.path == track.resolve()
