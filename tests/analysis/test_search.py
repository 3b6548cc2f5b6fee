from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from music21 import converter

import melograph
from benchmarks import data
from benchmarks.search import melisma
from benchmarks.search.speed import plain
from melograph.analysis.search import alignment, candidates
from melograph.analysis.search.context_dtw import STRICTNESS, Grid
from melograph.analysis.search.pattern import Pattern
from melograph.model.settings import METHODS
from melograph.model.units import midi_to_hz
from melograph.readers.typed_notes import typed_notes
from tests.helpers import abc, line, needs_data, record, rows, tone, written

TYPED = "C4/4 E4/8 F4 G4/4 A4/8 F4 D4/4 G4/2"
PATTERN = Pattern.of("p", typed_notes(TYPED), "p")
FILLER = [70, 69, 63, 66, 71, 61]


def performance(*versions):
    """Each version is a transposition and a stretch in time. Returns the notes and the starts."""
    midi, lengths_s, starts_s = [], [], []
    for shift, stretch in versions:
        midi += [*FILLER, *np.add(PATTERN.midi, shift)]
        lengths_s += [0.4] * len(FILLER)
        starts_s.append(0.3 + sum(lengths_s))
        lengths_s += list(PATTERN.length_s * stretch)
    return rows(midi + FILLER, lengths_s + [0.4] * len(FILLER)), starts_s


def tracked(folder, midi):
    table = np.c_[np.arange(len(midi)) / 100, np.nan_to_num(midi_to_hz(midi))]
    np.savetxt(folder / "track.csv", table, "%.2f", ",")
    return melograph.load(folder / "track.csv", meter="free")


@pytest.mark.parametrize("method", METHODS)
def test_an_exact_match_in_another_key(method):
    notes, starts_s = performance((5.3, 1))
    (match,) = melograph.search(TYPED, written(notes), method=method)
    assert (match.similarity, match.transposition_semitones) == pytest.approx((1, 5.3), abs=0.01)
    assert (match.start_s, match.end_s) == pytest.approx((starts_s[0], starts_s[0] + 3.5), abs=0.2)
    assert [note.onset_s for note in match.alignment[1:]] == pytest.approx(notes[7:14, 0], abs=0.02)
    assert [note.midi for note in match.alignment] == pytest.approx(notes[6:14, 2], abs=0.01)


def test_any_tempo_best_first_and_at_most():
    notes, starts_s = performance((0, 0.4), (-14, 1.5), (7, 4))
    music = written(notes, meter="free")
    found = sorted(melograph.search(TYPED, music), key=lambda match: match.start_s)
    assert [match.start_s for match in found] == pytest.approx(starts_s, abs=0.05)
    assert [match.tempo_ratio for match in found] == pytest.approx([2.5, 1 / 1.5, 0.25], rel=0.03)
    assert min(match.similarity for match in found) > 0.97
    assert len(melograph.search(TYPED, music, max_matches=2)) == 2


@pytest.mark.parametrize("method", METHODS)
def test_a_lower_threshold_only_adds_matches(method):
    music = written(performance((0, 1), (2, 1.7))[0])
    few, many = (melograph.search(TYPED, music, threshold=at, method=method) for at in (0.7, 0.001))
    assert many[: len(few)] == few
    assert len(many) > len(few) > 0


def test_octave_errors_drift_and_a_breath(tmp_path):
    midi = line(performance((0, 1))[0])[1]
    midi[270:620] += np.linspace(0, -0.7, 350)
    midi[375:410] += 12
    midi[505:520] = np.nan
    (match,) = melograph.search(TYPED, tracked(tmp_path, midi))
    assert match.start_s == pytest.approx(2.7, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_under_melisma(tmp_path, seed):
    sung = melisma.ornamented(np.random.default_rng(seed), PATTERN)
    around = np.repeat(FILLER, 40)
    (match,) = melograph.search(TYPED, tracked(tmp_path, np.r_[around, sung, around]))
    assert match.start_s == pytest.approx(2.4, abs=0.4)


@pytest.mark.parametrize("method", METHODS)
def test_occurrences_in_a_row_and_their_written_bars(tmp_path, method):
    tune = abc(tmp_path, "|:C E/F/ G A/F/|D G2 B,:|")
    found = melograph.search(TYPED, tune, method=method)
    assert sorted(match.start_s for match in found) == [0, 4]
    assert {(match.first_bar, match.last_bar) for match in found} == {(1, 2)}


def test_every_kind_of_pattern(tmp_path):
    take = record(tmp_path / "take.wav", tone(performance((0, 1), (3, 1.2))[0]))
    melograph.transcribe(abc(tmp_path, "C E/F/ G A/F/|D G2|"), output=tmp_path, to="musicxml,midi")
    stream = converter.parse("tinyNotation: 4/4 c4 e8 f g4 a8 f d4 g2")
    files = [tmp_path / name for name in ("tune.abc", "Tune.musicxml", "Tune.mid")]
    heard = melograph.load(take)
    for pattern in (*files, stream, f"{take}@2.7-6.2"):
        starts_s = sorted(match.start_s for match in melograph.search(pattern, heard))
        assert starts_s == pytest.approx([2.7, 8.6], abs=0.1)


@pytest.mark.parametrize(
    ("body", "cause"), [("CD|", "needs 3 to 200 notes"), ("C[EG]CD|", "chord")]
)
def test_what_is_no_pattern(tmp_path, body, cause):
    music = abc(tmp_path, body)
    with pytest.raises(melograph.InputError, match=f"tune.abc: .*{cause}"):
        melograph.search(tmp_path / "tune.abc", music)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("frames", [2, 30, 900])
def test_no_melody_no_matches(tmp_path, method, frames):
    silent = tracked(tmp_path, np.full(frames, np.nan))
    assert melograph.search(TYPED, silent, threshold=0, method=method) == []


def test_typed_notes():
    notes = typed_notes("Bb4/8 bb r C#/4. A, f3/12")
    assert notes.midi.tolist() == [70, 70, 73, 69, 53]
    assert notes.onset_s.tolist() == [0, 0.25, 0.75, 1.5, 2.25]


@given(st.text("ABbrH#4/80. [", max_size=12))
def test_any_text_is_notes_or_refused(text):
    try:
        assert (typed_notes(text).duration_s > 0).all()
    except melograph.OptionError as error:
        assert "is not a note" in str(error)


@needs_data
def test_real_singing():
    folder = data.DATA / "sung-patterns"
    paths = data.files("sung-patterns/recordings/person02/*.ogg")[:10]
    best = [melograph.search(folder / "patterns", path, threshold=0.3)[0].pattern for path in paths]
    assert sum(name == path.stem for name, path in zip(best, paths, strict=True)) >= 8


class TestKernels:
    def test_grid(self):
        rng = np.random.default_rng(0)
        midi = np.repeat(rng.normal(62, 2, 130), 10) + np.where(rng.random(1300) < 0.2, np.nan, 0)
        fast, slow = Grid(PATTERN).scores(midi), plain(PATTERN, midi)
        assert np.where(fast < -100, -np.inf, fast) == pytest.approx(slow, abs=1e-4)

    def test_grid_takes_matches_as_running_it_again_would(self):
        midi = np.repeat(np.random.default_rng(1).integers(60, 68, 150), 30).astype(float)
        found = sorted(Grid(PATTERN).placements(midi, 0.01), key=lambda one: -one.similarity)
        assert len(found) > 3
        free = [(0, len(midi))]
        for one in found:
            best = max(plain(PATTERN, midi[low:high])[-1].max(initial=0) for low, high in free)
            assert one.similarity == pytest.approx((best / 7) ** STRICTNESS, abs=1e-4)
            edges = sorted([*np.ravel(free), one.edges[0], one.edges[-1]])
            free = list(zip(edges[::2], edges[1::2], strict=True))

    def test_warp(self):
        rng, costs = np.random.default_rng(0), candidates.frame_costs()
        classes, template = rng.integers(-1, 96, 30), np.array([0, 0, 16, -1, 32, 32])
        penalty = candidates.WARP * candidates.UNIT

        def cost(frame, place, key):
            row = 96 if classes[frame] < 0 else (classes[frame] - template[place]) % 96
            return int(costs[row if template[place] >= 0 else 97, key])

        def best(frame, place, key):
            if place == -1 and frame >= -1:
                return 0
            if place < 0 or frame < 0:
                return np.inf
            here = cost(frame, place, key)
            return here + min(
                best(frame - 1, place - 1, key) + 1,
                best(frame - 2, place - 1, key) + penalty + 2,
                best(frame - 1, place - 2, key) + here + penalty + 1,
            )

        packed, keys = candidates.warp(classes, template, costs)
        for frame in (2, 5, 11, 29):
            totals = [best(frame, 5, key) for key in range(24)]
            assert (packed[frame], keys[frame]) == (min(totals), np.argmin(totals))

    @pytest.mark.parametrize("seed", range(3))
    def test_best_edges(self, seed):
        rng = np.random.default_rng(seed)
        costs, starts, wanted = rng.random((3, 12)), rng.random((3, 12)) / 3, np.array([4.5, 4, 5])

        def total(edges):
            return sum(
                costs[note, first:stop].mean()
                + starts[note, first]
                + alignment.TEMPO_COST
                * np.log((stop - first) / wanted[note]) ** 2
                * [1, 1, 0.3][note]
                for note, (first, stop) in enumerate(pairwise(edges))
            )

        found = alignment.best_edges(costs, starts, wanted, np.full(4, 6.0), 12)
        assert tuple(found) == min(combinations(range(13), 4), key=total)

    def test_sung_pitches(self):
        midi = np.array([60.2, 72.4, 59, np.nan, 61, 64, 65, 63.5, np.nan])
        found = alignment.sung_pitches(midi, np.array([0, 5, 8, 9]), np.array([60.0, 64, 60]))
        assert found == pytest.approx([60.3, 64, np.nan], nan_ok=True)
