"""A first run: each kernel is compiled once, and the user is told."""

import os
import subprocess
import sys
from importlib import import_module
from inspect import signature

import pytest

import melograph
from melograph.commands.demo.recordings import write_demo_recording
from melograph.model.machine import locked_kernels as kernels
from melograph.model.machine.compiling import OUTLOOK, USUAL, expected_kernels
from melograph.model.machine.kernels import kernel

KERNEL = """
import os, sys
from pathlib import Path
from numba.core import event
from melograph.model.machine.kernels import kernel

class Listener(event.Listener):
    def on_start(self, _):
        Path(f"compiled-by-{os.getpid()}").touch()
    def on_end(self, _):
        pass

event.register("numba:compile", Listener())

@kernel
def doubled(number):
    return 2 * number

def work(number):
    return doubled(number), "scipy.linalg" in sys.modules
"""
RUN = """
from slow import work
from melograph.running.first_run import expect
from melograph.running.workers import in_processes

expect([], beside=False)
found = [*in_processes(work, range(4), 2, None), work(4)]
print([one for one, _ in found], any(loaded for _, loaded in found))
"""


def kernel_named(name):
    module, _, function = f"melograph.{name}".rpartition(".")
    return getattr(import_module(module), function)


def test_workers_compile_a_kernel_once_and_a_later_run_loads_no_compiler(tmp_path):
    (tmp_path / "slow.py").write_text(KERNEL)
    loud = {name: one for name, one in os.environ.items() if name != "MELOGRAPH_QUIET"}
    first, later = (
        subprocess.run(
            [sys.executable, "-c", RUN], cwd=tmp_path, env=loud, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert first.stdout == "[0, 2, 4, 6, 8] True\n"
    assert len(first.stderr.splitlines()) == first.stderr.count("only once") == 1
    assert (later.stdout, later.stderr) == ("[0, 2, 4, 6, 8] False\n", "")
    assert len(list(tmp_path.glob("compiled-by-*"))) == 1


@pytest.mark.parametrize(
    "line", USUAL.read_text("ascii").splitlines(), ids=lambda one: one.split()[1]
)
def test_the_kernels_compiled_ahead_exist(line):
    """If not, run `python -m benchmarks.waiting.kernels`."""
    _, name, *words = line.split()
    found = kernel_named(name)
    assert isinstance(found, kernels.Kernel)
    assert len(list(map(kernels._type_named, words))) == len(signature(found.py_func).parameters)


def test_a_transcription_calls_each_kernel_as_it_is_compiled_ahead(tmp_path, monkeypatch):
    melograph.load(write_demo_recording(tmp_path), end_s=8)
    monkeypatch.setattr(OUTLOOK, "commands", ("transcribe",))
    assert len(expected_kernels()) > 5
    for name, arguments in expected_kernels():
        assert tuple(map(kernels._type_named, arguments.split())) in kernel_named(name).signatures


def test_a_numba_whose_insides_have_moved_still_compiles(monkeypatch):
    def halved(number):
        return number / 2

    monkeypatch.setattr(kernels, "rtsys", None)
    compiled = kernel(halved)
    assert not isinstance(compiled, kernels.Kernel) and compiled(3) == 1.5
