"""The cache is never stale, and neither it nor a run harms what goes on beside it."""

import ast
import errno
import os
import shutil
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name
from threadpoolctl import threadpool_info, threadpool_limits

import melograph
from melograph.commands.cache import contents
from melograph.loading import cache
from melograph.loading.recording import Recording
from melograph.model.settings import Settings
from melograph.running.scratch import scratch_folder
from tests.helpers import TUNE, record, rows, tone


@pytest.fixture
def table(tmp_path):
    """Notes in which a phrase comes back."""
    notes = (f"{at / 2},{at / 2 + 0.45},{midi}\n" for at, midi in enumerate([*TUNE] * 4))
    (tmp_path / "a.csv").write_text("onset_s,offset_s,midi\n" + "".join(notes))
    return tmp_path / "a.csv"


@pytest.fixture
def key(table):
    def forget():
        cache.code_version.cache_clear()
        cache.library_versions.cache_clear()

    def key():
        forget()
        return cache.entry_of(Path(), table, Settings())

    yield key
    forget()


def imported_by(packages):
    for path in (path for name in packages for path in (cache.PACKAGE / name).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")


def test_all_that_loading_can_import_is_in_the_key():
    notebook_view = ["melograph", "commands", "transcribe", "view"]  # which decides nothing
    imported = [names for names in imported_by(cache.HEARING) if names != notebook_view]
    ours = {names[1] for names in imported if names[0] == "melograph" and names[1:]}
    assert {"likeness", "hearing"} <= ours <= set(cache.HEARING)

    imported += imported_by(["analysis"])
    outside = {names[0] for names in imported} - {"melograph", *sys.stdlib_module_names}
    providers = metadata.packages_distributions()
    needed = {canonicalize_name(providers[name][0]) for name in outside}
    assert {"av", "onnxruntime", "swift-f0"} <= needed
    assert needed <= set(map(canonicalize_name, cache.library_versions()))


def test_a_change_to_any_kind_of_file_changes_the_key(key, tmp_path, monkeypatch):
    files = ["likeness/pairs.py", "weights/deep/a.onnx", "weights/a.npz", "writing/a.json"]
    monkeypatch.setattr(cache, "PACKAGE", tmp_path)
    keys = [key()]
    for name in [*files, "hearing/__pycache__/a.nbi", "cli/app.py"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        for content in "ab":
            (tmp_path / name).write_text(content)
            keys.append(key())
    assert len(set(keys)) == len(set(keys[:-4])) == 1 + 2 * len(files)


@pytest.mark.parametrize("library", ["swift-f0", "av", "onnxruntime", "numpy", "matplotlib"])
def test_so_does_a_library_that_decides_results(key, monkeypatch, library):
    before, version = key(), metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: version(name) + "1" * (name == library))
    assert (key() == before) == (library == "matplotlib")


def motifs(table, **options):
    found = melograph.mine(table, tonic_hz=220, **options)
    return [[(one.start_s, one.end_s) for one in motif.occurrences] for motif in found]


def test_a_cache_that_cannot_be_written_fails_no_input(table, tmp_path, monkeypatch):
    def full(_, target):
        refused.add(Path(target).name[:7] == "search-" or Path(target).suffix)
        raise OSError(errno.ENOSPC, "No space left on device")

    refused, expected = set(), motifs(table)
    monkeypatch.setattr(os, "replace", full)
    assert len(melograph.load(table, cache=tmp_path / "cache").notes) == 4 * len(TUNE)
    assert motifs(table, cache=tmp_path / "cache") == expected != []
    assert {True, ".melograph", ".npz"} <= refused


def test_mining_goes_on_while_the_cache_is_cleared(table, tmp_path):
    def clear(*_):
        scratches.extend(tmp_path.glob("cache/*.scratch"))
        contents(tmp_path / "cache", clear=True)

    scratches = []
    assert motifs(table, cache=tmp_path / "cache", progress=clear) == motifs(table) != []
    assert scratches


def test_clearing_takes_the_scratch_folder_of_a_dead_run_only(tmp_path):
    with scratch_folder(tmp_path) as living:
        (living / "cents").write_text("1")
        shutil.copytree(living, tmp_path / "melograph-deadbeef.scratch")
        assert contents(tmp_path, clear=True).unfinished == 1
        assert list(tmp_path.iterdir()) == [living]


def test_recordings_that_are_open_at_once_leave_blas_as_it_was(tmp_path):
    def threads():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    if not threads():
        pytest.skip("this NumPy's BLAS has no threads to limit")
    path = record(tmp_path / "a.wav", tone(rows(TUNE)))
    first, second = Recording(path, Settings()), Recording(path, Settings())
    with threadpool_limits(2, "blas"):
        first.sound(), second.sound()  # as two threads may come and go
        first.close()
        assert threads() == {1}
        second.close()
        assert threads() == {2}
