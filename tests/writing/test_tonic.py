"""The tonic, with a drone and without. All is synthetic but the last."""

import numpy as np
import pytest

import melograph
from benchmarks import data
from melograph.hearing.background.drone import HEARD_DB, PLAIN_DB, drone_db, lasting_partials
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, midi_to_hz
from melograph.writing.intonation.tonic import closed_on
from tests.helpers import TUNE, hear, line, needs_data, rows, tone

VOICE = tone(rows(np.array([5, 7, 9, 12, 10, 5, 4, 5, 12, 5] * 3) + 50.3, 0.6))


def over_a_drone(share=1.0):
    strings = sum(tone(rows([50.3 + step], 20), partials=14) for step in (-12, 0, -5))
    return VOICE + 0.17 * strings[: len(VOICE)] * (np.linspace(0, 1, len(VOICE)) <= share)


def level_db(samples):
    noise = np.random.default_rng(0).normal(0, 1e-3, len(samples))
    return drone_db(lasting_partials(Sound.of((samples + noise).astype(np.float32))))


def test_a_drone_sounds_throughout_and_is_no_hum():
    time_s = np.arange(len(VOICE)) / RATE_HZ
    hum = sum(0.01 * np.sin(2 * np.pi * 50 * partial * time_s) for partial in range(1, 20))
    assert level_db(over_a_drone()) > PLAIN_DB
    assert max(map(level_db, (VOICE, over_a_drone(0.6), VOICE + hum))) < HEARD_DB


def test_silence_around_a_recording_keeps_its_drone(tmp_path):
    plain, padded = (hear(tmp_path, np.pad(over_a_drone(), n * RATE_HZ)) for n in (0, 30))
    assert padded.source == plain.source
    for found in map(melograph.tonic, (plain, padded)):
        assert (found.tonic_hz, found.basis) == (pytest.approx(149.4, abs=1), "drone and melody")


def test_without_a_drone_the_closing_note_outweighs_the_longest():
    phrases = [[7, 7, 9, 7, 5, 7, np.nan], [7, 5, 3.5, 2, 0, 0, np.nan]] * 5
    midi = 57 + np.repeat(np.concatenate(phrases), 60)
    found = closed_on(midi)
    assert (found.tonic_hz, found.basis) == (pytest.approx(midi_to_hz(57), abs=0.5), "closing note")
    assert not found.doubtful and closed_on(midi[:-80]).doubtful


def test_steady_singing_that_is_out_of_tune_keeps_a_key(tmp_path):
    midi = np.tile(TUNE, 10) + np.random.default_rng(0).normal(0, 0.35, 10 * len(TUNE))
    time_s, midi = line(rows(midi, 0.5, gap_s=0.05))
    np.savetxt(tmp_path / "a.csv", np.c_[time_s, np.nan_to_num(midi_to_hz(midi))], "%.2f", ",")
    assert "modal" not in melograph.load(tmp_path / "a.csv").key


@needs_data
@pytest.mark.parametrize(
    ("name", "tonic_hz"), [("seetapati-namanasuna", 130.8), ("varashiki-vahana", 135.4)]
)
def test_a_raga_is_given_no_western_key(name, tonic_hz):
    found = melograph.load(data.files(f"carnatic/saraga/{name}.csv.gz")[0], meter="free")
    assert found.key.endswith("modal")
    assert melograph.tonic(found).tonic_hz == pytest.approx(tonic_hz, rel=0.015)


@pytest.mark.parametrize(("drone_midi", "key"), [(50, "D major"), (52, "E modal")])
def test_a_plain_song_over_a_drone_keeps_its_pitches(tmp_path, drone_midi, key):
    song = tone(rows(TUNE * 3, 0.45, gap_s=0.06), vibrato=0.2)
    strings = sum(tone(rows([drone_midi + up], 40), partials=14) for up in (0, 7))
    music = hear(tmp_path, song + 0.17 * strings[: len(song)])
    assert (music.key, music.written_midi.tolist()) == (key, TUNE * 3)
    found = melograph.tonic(music)
    assert found.basis == "drone and melody"
    assert round(12 * np.log2(found.tonic_hz / midi_to_hz(drone_midi))) % 12 == 0
