import numpy as np
import pytest

import melograph
from benchmarks import data
from benchmarks.scoring import note_f, rows_of
from melograph.model.settings import METHODS
from tests.helpers import RATE_HZ, TUNE, hear, needs_data, pitches, rows, tone


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shift", "partials"), [(-24, 12), (-12, 1), (0, 8), (24, 3), (36, 1)])
def test_a_tune_is_heard_from_a_bass_to_a_whistle(tmp_path, method, shift, partials):
    notes = rows(np.add(TUNE, shift), gap_s=0.07)
    found = hear(tmp_path, tone(notes, partials=partials), method=method)
    assert pitches(found) == notes[:, 2].tolist()
    assert found.notes.onset_s == pytest.approx(notes[:, 0], abs=0.05)


def test_long_steady_tones_keep_their_octave(tmp_path):
    assert pitches(hear(tmp_path, tone(rows(range(60, 80), 0.9, 0.05)))) == list(range(60, 80))


def test_slurred_notes_are_parted(tmp_path):
    assert pitches(hear(tmp_path, tone(rows(TUNE, 0.25)))) == TUNE


def test_repeated_notes_are_split(tmp_path):
    assert pitches(hear(tmp_path, tone(rows([60] * 8, 0.3, gap_s=0.03)))) == [60] * 8


@pytest.mark.parametrize("vibrato", [0.3, 0.7, 1.0])
def test_vibrato_is_not_split(tmp_path, vibrato):
    assert pitches(hear(tmp_path, tone(rows([64, 67, 72], 1.5), vibrato=vibrato))) == [64, 67, 72]


@pytest.mark.parametrize("shift", [0, 12, 24])
def test_ornaments_of_50_ms_survive(tmp_path, shift):
    midi = np.add([62, 64, 62, 67, 65, 67, 71, 69], shift)
    notes = rows(midi, [0.4, 0.055, 0.4, 0.4, 0.055, 0.4, 0.055, 0.5])
    assert pitches(hear(tmp_path, tone(notes, partials=4))) == midi.tolist()


def test_fmin_and_fmax_bound_the_pitch(tmp_path):
    samples = tone(rows([45, 60, 84], 0.6, gap_s=0.2), partials=1)
    assert pitches(hear(tmp_path, samples, source="solo", fmin_hz=200, fmax_hz=500)) == [60]


@pytest.mark.parametrize("method", METHODS)
def test_a_drone_is_one_note(tmp_path, method):
    found = hear(tmp_path, tone(rows([50], 50)), method=method)
    assert pitches(found) == [50]
    assert found.notes.duration_s[0] == pytest.approx(50, abs=0.1)
    assert found.score.duration.quarterLength > 0


def test_no_seam_between_blocks(tmp_path):
    found = hear(tmp_path, tone(rows(TUNE * 14, gap_s=0.04)))
    assert pitches(found) == TUNE * 14


@needs_data
def test_real_singing():
    scores = [
        note_f(data.table(data.beside(path, "notes.csv")), rows_of(melograph.load(path).notes))
        for path in data.files("solo-singing/ssvd/test/*.ogg")[::4]
    ]
    assert (np.mean(scores, axis=0) > (0.78, 0.7)).all()


@pytest.mark.parametrize("source", ["auto", "solo", "accompanied", "polyphonic"])
@pytest.mark.parametrize("method", METHODS)
class TestHardlyAnyMusic:
    def test_silence(self, tmp_path, source, method):
        found = hear(tmp_path, np.zeros(2 * RATE_HZ), source=source, method=method)
        assert not len(found.notes)
        assert "no notes" in found.warnings[0]

    def test_noise(self, tmp_path, source, method):
        noise = np.random.default_rng(0).normal(0, 0.1, 5 * RATE_HZ)
        assert hear(tmp_path, noise, source=source, method=method).notes.duration_s.sum() < 0.5

    def test_one_second(self, tmp_path, source, method):
        found = hear(tmp_path, tone(rows([69], 0.6, start_s=0.1)), source=source, method=method)
        assert 69 in pitches(found)
        assert len(found.notes) <= 3

    @pytest.mark.parametrize("length", [1, 200])
    def test_a_few_samples(self, tmp_path, source, method, length):
        assert not len(hear(tmp_path, np.full(length, 0.1), source=source, method=method).notes)
