import numpy as np
import pytest

from melograph.commands.demo.demo_song import MELODY
from melograph.model.settings import METHODS
from melograph.notation.engrave import sheet_of
from melograph.render.tables import note_names
from tests.helpers import TUNE, rows, written

GREENSLEEVES, EIGHTHS = np.array(MELODY).T
FRERE_JACQUES = [60, 62, 64, 60] * 2 + [64, 65, 67] * 2 + [67, 69, 67, 65, 64, 60] * 2
FRERE_JACQUES += [60, 55, 60] * 2
QUARTERS = np.array([1] * 8 + [1, 1, 2] * 2 + [0.5, 0.5, 0.5, 0.5, 1, 1] * 2 + [1, 1, 2] * 2)


def test_compound_metre_with_an_upbeat():
    found = written(rows(GREENSLEEVES, EIGHTHS * 0.3))
    assert found.meter == "6/8"
    assert found.rhythm.onset_q[:3].tolist() == [-0.5, 0, 1]
    assert found.tempo_bpm == pytest.approx(60 / 0.9, abs=0.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tempo_bpm", [88.3, 104, 121.7])
def test_exact_timing_gives_the_tempo(method, tempo_bpm):
    found = written(rows(FRERE_JACQUES, QUARTERS * 60 / tempo_bpm), method=method)
    assert found.tempo_bpm == pytest.approx(tempo_bpm, abs=0.5)
    assert found.rhythm.duration_q.tolist() == QUARTERS.tolist()


def test_the_grid_follows_drift_and_leaves_no_dust():
    rng = np.random.default_rng(0)
    notes = rows(FRERE_JACQUES, QUARTERS * np.linspace(0.62, 0.5, len(QUARTERS)), gap_s=0.09)
    notes[:, 0] += rng.normal(0, 0.02, len(notes))
    assert written(notes).rhythm.duration_q.tolist() == QUARTERS.tolist()


def test_clear_triplets_are_written():
    quarters = [1, 1, 1 / 3, 1 / 3, 1 / 3, 1, 0.5, 0.5, 1, 2] * 3
    found = written(rows(FRERE_JACQUES[:30], np.multiply(quarters, 0.6)), meter="4/4")
    assert found.rhythm.duration_q == pytest.approx(quarters)


def test_singing_without_a_pulse_is_free():
    lengths_s = np.random.default_rng(0).lognormal(-0.7, 0.7, 48)
    found = written(rows(TUNE * 4, lengths_s))
    assert (found.meter, found.tempo_bpm) == ("free", None)
    assert set(found.rhythm.duration_q) <= {0, 0.5, 1, 2, 4}
    assert "Free rhythm" in sheet_of(found).bars[0].marks[0].text


def test_overrides():
    found = written(rows(FRERE_JACQUES, QUARTERS * 0.5), meter="3/4", tempo_bpm=60, key="Edor")
    assert (found.meter, found.tempo_bpm, found.key) == ("3/4", 60, "E dorian")
    assert found.rhythm.duration_q[0] == 0.5


@pytest.mark.parametrize("cents", [-40, 0, 45])
def test_a_singer_off_concert_pitch_is_spelled_in_the_key(cents):
    waver = np.random.default_rng(0).normal(0, 0.12, len(FRERE_JACQUES))
    found = written(rows(np.add(FRERE_JACQUES, cents / 100) + waver, QUARTERS * 0.5))
    assert found.tuning_cents == pytest.approx(cents, abs=5)
    assert found.key == "C major"
    assert set(note_names(found)) == {"C4", "D4", "E4", "F4", "G4", "A4", "G3"}


@pytest.mark.parametrize(
    ("key", "tonic", "degrees", "named"),
    [
        ("E dorian", 64, [0, 7, 7, 9, 10, 9, 7, 5, 3, 2, 0, -2, 0, 3, 7, 9, 7, 5, 2, 0], "C#5"),
        ("D mixolydian", 62, [0, 4, 7, 10, 7, 5, 4, 0, -2, 0, 4, 5, 7, 9, 10, 7, 2, 0], "C5"),
        ("E flamenco phrygian", 64, [0, 1, 4, 5, 7, 8, 7, 5, 4, 5, 3, 1, 0, 5, 4, 1, 0], "G#4"),
        ("G minor", 67, [0, 2, 3, 5, 7, 8, 7, 5, 3, 2, 0, -1, 0, 3, 7, 3, 2, 0], "F#4"),
        ("Eb major", 63, [0, 2, 4, 5, 7, 9, 7, 4, 5, 2, -1, 0, 4, 7, 2, 0], "Ab4"),
    ],
)
def test_the_mode_drives_the_spelling(key, tonic, degrees, named):
    found = written(rows(np.add(degrees * 2, tonic)))
    assert found.key == key
    assert named in note_names(found)


@pytest.mark.parametrize(("shift", "clef"), [(-20, "bass"), (3, "treble"), (26, "treble^8")])
def test_the_clef_fits_the_range(shift, clef):
    assert sheet_of(written(rows(np.add(TUNE, shift)))).clefs == [clef]
