"""A command works out only what it reads, and finds what it would have found in the whole."""

import gc
import pickle
import weakref
from operator import attrgetter

import numpy as np
import pytest

import melograph
from melograph.commands.demo.demo_song import RATE_HZ, sing_demo
from melograph.hearing import recording as hearing
from melograph.hearing import track as tracks
from melograph.hearing.background import percussion
from melograph.hearing.pitch import contour_tracking, pitch_classes
from melograph.loading.deferred import put_away, whole
from melograph.loading.loader import load_one
from melograph.loading.parts import Needs
from melograph.loading.recording import Recording
from melograph.model.saved.arrays import read_arrays
from melograph.model.saved.store import INDEX, VERSION
from melograph.model.settings import Settings
from melograph.render.resynthesis import write_wav
from melograph.writing import write_down as writing


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    path = tmp_path_factory.mktemp("song") / "song.wav"
    write_wav([sing_demo()[0][: 6 * RATE_HZ]], path, rate_hz=RATE_HZ)
    return path


@pytest.fixture
def track(tmp_path):
    time_s = np.arange(3000) / 100
    f0_hz = 220 * 2 ** (np.array([0, 2, 4, 7, 5, 2, 9])[(time_s / 0.4).astype(int) % 7] / 12)
    np.savetxt(path := tmp_path / "track.csv", np.c_[time_s, f0_hz], "%.2f", ",")
    return path


def forbid(monkeypatch, module, *names):
    for name in names:
        monkeypatch.setattr(module, name, lambda *_, name=name, **__: pytest.fail(f"ran {name}"))


def saved(music, path):
    music.save(path)
    index, arrays = read_arrays(path, VERSION, INDEX)
    return index, {name: (one.dtype, one.shape, one.tobytes()) for name, one in arrays.items()}


def test_mining_a_pitch_track_finds_no_notes(track, monkeypatch):
    forbid(monkeypatch, tracks, "find_notes")
    forbid(monkeypatch, writing, "write_down")
    assert melograph.mine([track], tonic_hz=220).inputs == [str(track)]


def test_a_search_without_a_match_or_a_score_finds_no_rhythm(track, monkeypatch):
    forbid(monkeypatch, writing, "write_down")
    assert not melograph.search("C4 C5 C#4 B4 D4 Bb4", [track], threshold=0.95)


def test_a_melody_needs_no_drum_solos_chroma_or_other_lines(song, monkeypatch):
    forbid(monkeypatch, percussion, "percussion_solos")
    forbid(monkeypatch, pitch_classes, "pitch_classes")
    forbid(monkeypatch, contour_tracking, "track_contours")
    forbid(monkeypatch, hearing, "track_contours")
    music = load_one(song, Settings(source="accompanied"), needs=Needs.MELODY)
    assert len(music.corrected_contour) == 600
    put_away(music)


@pytest.mark.parametrize(
    "options", [{"source": "accompanied"}, {"source": "accompanied", "method": "paper"}, {}, None]
)
def test_parts_from_several_runs_make_the_same_whole(options, song, track, tmp_path, monkeypatch):
    path, settings = track if options is None else song, Settings(**options or {})
    expected, cache = saved(load_one(path, settings), tmp_path / "at-once"), tmp_path / "cache"
    for name in ("contour", "notes", "percussion", "_heard.attacks", "rhythm", "contours"):
        music = load_one(path, settings, cache, Needs.MELODY)
        attrgetter(name)(music)
        put_away(music)
        assert len(list(cache.iterdir())) == 1
        forbid(monkeypatch, Recording, "melody")
    forbid(monkeypatch, Recording, "sound")
    forbid(monkeypatch, tracks, "notes_of_track")
    assert saved(load_one(path, settings, cache), tmp_path / "by-parts") == expected


def test_a_damaged_part_is_made_again(track, tmp_path):
    put_away(load_one(track, Settings(), cache := tmp_path / "cache", Needs.MELODY))
    (entry,) = cache.iterdir()
    entry.write_bytes(entry.read_bytes()[:-40])
    assert len(melograph.load(track, cache=cache).notes) == len(melograph.load(track).notes) > 50


def test_what_leaves_the_work_is_whole(track):
    for leave in (whole, lambda music: pickle.loads(pickle.dumps(music))):
        music = leave(load_one(track, Settings(title="Alap"), needs=Needs.MELODY))
        assert type(music) is melograph.Transcription
        assert music.title == "Alap"


def test_no_cycle_keeps_its_arrays(song, track):
    gc.disable()
    try:
        for path in (song, track):
            put_away(music := load_one(path, Settings(), needs=Needs.MELODY))
            line = weakref.ref(music.contour)
            del music
            assert line() is None
    finally:
        gc.enable()
