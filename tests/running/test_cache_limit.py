"""The cache keeps to its limit, the oldest going first, and touches nothing else."""

import os
import shutil
import time

import numpy as np
import pytest

import melograph
from melograph.commands.cache import contents
from melograph.loading.cache_folder import prune
from melograph.model.saved.arrays import write_arrays

DAY_S = 86400


def aged(path, days):
    os.utime(path, (time.time() - days * DAY_S,) * 2)
    return path


@pytest.fixture
def tables(tmp_path):
    for name, midi in zip("abcd", (60, 62, 64, 65), strict=True):
        (tmp_path / f"{name}.csv").write_text(f"onset_s,offset_s,midi\n0,1,{midi}\n1,2,67\n")
    return sorted(tmp_path.glob("*.csv"))


def entry_for(table, cache):
    before = set(cache.glob("*"))
    melograph.load(table, cache=cache)
    (entry,) = set(cache.glob("*")) - before
    return entry


@pytest.mark.parametrize("call", [melograph.load, melograph.load_corpus, melograph.tonic])
def test_what_was_used_longest_ago_goes_first(call, tables, tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    used, idle, young = (aged(entry_for(tables[n], cache), 9 - n) for n in range(3))
    stranded = aged(shutil.copy(young, cache / f"{'0' * 40}.melograph"), 400)
    melograph.load(tables[0], cache=cache)
    limit = 3.5 * young.stat().st_size
    monkeypatch.setenv("MELOGRAPH_CACHE_MB", str(limit / 1e6))
    call(tables[3], cache=aged(cache, 1))
    assert [one.exists() for one in (stranded, idle, young, used)] == [False, False, True, True]
    assert contents(cache).transcriptions == 3
    assert contents(cache).bytes <= limit


@pytest.mark.parametrize("empty", [prune, lambda folder: contents(folder, clear=True)])
def test_no_file_of_the_users_is_deleted(empty, tables, tmp_path, monkeypatch):
    music, cache = melograph.load(tables[0]), tmp_path / "cache"
    entry = entry_for(tables[0], cache)
    music.save(cache / f"{'1' * 40}.melograph")
    shutil.copy(entry, cache / "mine.melograph")
    np.savez(cache / f"{'2' * 40}.npz", data=np.ones(3))
    write_arrays(cache / f"{'3' * 40}.npz", {"format": "style dictionary", "version": 1}, {})
    (cache / f"{'4' * 40}.npz").mkdir()
    theirs = {aged(one, 900) for one in cache.iterdir()} - {entry}
    (cache / f"{'5' * 40}.melograph").write_bytes(entry.read_bytes()[:50])
    write_arrays(cache / f"{'6' * 40}.npz", {"version": 1, "values": {}}, {})
    monkeypatch.setenv("MELOGRAPH_CACHE_MB", "0")
    empty(cache)
    assert set(cache.iterdir()) == theirs


def test_an_unfinished_file_goes_only_once_no_run_can_want_it(tmp_path, monkeypatch):
    monkeypatch.setenv("MELOGRAPH_CACHE_MB", "0")
    for name, days in (("abcdefgh", 30), ("ijklmnop", 1)):
        (scratch := tmp_path / f"melograph-{name}.scratch").mkdir()
        (scratch / "cents").write_text("1")
        aged(scratch / "cents", days)
        aged(scratch, 30)
    prune(tmp_path)
    assert [one.name for one in tmp_path.iterdir()] == ["melograph-ijklmnop.scratch"]


@pytest.mark.parametrize("given", ["2GB", "-1", "nan"])
def test_a_limit_that_is_no_number_is_refused(given, tables, tmp_path, monkeypatch):
    monkeypatch.setenv("MELOGRAPH_CACHE_MB", given)
    with pytest.raises(melograph.OptionError, match="MELOGRAPH_CACHE_MB"):
        melograph.load(tables[0], cache=tmp_path / "cache")
