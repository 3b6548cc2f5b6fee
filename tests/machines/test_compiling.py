"""A first run compiles and says so. No later run finds other machine code than its own."""

import os
import subprocess
import sys

import numpy as np
import pytest

from melograph.model.machine.kernels import kernel

INNER = """
from melograph.model.machine.kernels import kernel

@kernel
def scaled(number):
    return {factor} * number
"""
OUTER = """
from inner import scaled
from melograph.model.machine.kernels import kernel

@kernel
def work(number):
    return scaled(number) + {offset}
"""
ALONE = """
from melograph.model.machine.compiling import NOTICE
from outer import work

compiled = []
NOTICE.give = lambda: compiled.append(True)
print(work(10), "compiled" if compiled else "loaded")
"""
# Numba's index fits within this, and its machine code does not.
DISK_FILLS = "import outer, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
WORKERS = """
from melograph.running.workers import announce_compiling, in_processes
from outer import work

announce_compiling()
print([*in_processes(work, [1, 0.25, 2, 0.75], 2, None), work(1), work(0.25)])
"""


@pytest.fixture
def run(tmp_path):
    loud = {name: value for name, value in os.environ.items() if name != "MELOGRAPH_QUIET"}
    loud["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")

    def run(program, factor=2, offset=0):
        for name, text in ("inner.py", INNER), ("outer.py", OUTER):
            path, source = tmp_path / name, text.format(factor=factor, offset=offset)
            if not path.exists() or path.read_text() != source:
                path.write_text(source)
        command = [sys.executable, "-c", program]
        for path in tmp_path.glob("__pycache__/*.pyc"):  # an edit may keep the size and the second
            path.unlink()
        done = subprocess.run(command, cwd=tmp_path, env=loud, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_workers_compile_at_once_and_the_user_is_told_once(run, tmp_path):
    first, later = run(WORKERS), run(WORKERS)
    assert first.stdout == later.stdout == "[2, 0.5, 4, 1.5, 2, 0.5]\n"
    assert len(first.stderr.splitlines()) == first.stderr.count("only once") == 1
    assert later.stderr == ""
    # Each signature has an index to itself, so that no two processes can mix theirs up.
    assert len(list(tmp_path.rglob("*.nbi"))) == len(list(tmp_path.rglob("*.1.nbc"))) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on the size of files")
def test_old_machine_code_is_not_run_after_a_failed_write_or_a_change_elsewhere(run, tmp_path):
    assert run(ALONE).stdout == "20 compiled\n"
    assert run(DISK_FILLS + ALONE, offset=1).stdout == "21 compiled\n"
    assert [path.suffix for path in tmp_path.rglob("*.nb?")] == [".nbi"]
    assert run(ALONE, offset=1).stdout == "21 compiled\n"
    assert run(ALONE, offset=1, factor=3).stdout == "31 compiled\n"
    assert run(ALONE, offset=1, factor=3).stdout == "31 loaded\n"
    assert len(list(tmp_path.rglob("*.nb?"))) == 2


def test_a_kernel_runs_where_no_folder_can_be_written(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    @kernel
    def last(values, back=1):
        return values[-back]

    monkeypatch.setattr(os, "makedirs", refuse)
    assert last(np.arange(4.0), back=2) == 2
