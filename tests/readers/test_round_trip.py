"""Whatever we write, we read back the same."""

import numpy as np
import pytest

import melograph
from melograph.notation.engrave import sheet_of
from melograph.notation.playing.perform import perform
from melograph.notation.to_stream import stream_of_sheet
from tests.helpers import abc, written

FORMS = (
    "|:{0}|1{1}:|2{2}|{3}|]",
    "{0}|{1}!fine!||{2}|{3}!D.C.!|]",
    "{0}|!segno!{1}!dacoda!|{2}!D.S.!||!coda!{3}|]",
    "\nP:A\n{0}|{1}|\nP:B\n{2}|{3}|]",
)
BEATS = ("{}2", "{}{}", "{}>{}", "(3{}{}{}", "z{}", "[CG]2", "{}[Q:1/4=72]{}", "C-C", "[E_/B]2")
SIGNS = ("", "", "", "^", "_", "^/", "_3/2", "_2/9")


def table(music):
    return np.c_[music.onset_s, music.offset_s, music.midi]


def random_tune(folder, chance, form):
    def bar(count):
        notes = lambda: (chance.choice(SIGNS) + chance.choice(list("CDEFGABcd")) for _ in range(3))  # noqa: E731
        return f"[M:{count}/4]" + " ".join(
            chance.choice(BEATS).format(*notes()) for _ in range(count)
        )

    header = "P:BAB\n" * ("P:" in form) + f"Q:1/4=97\nL:1/8\nK:{chance.choice(['C', 'Eb', 'Bm'])}"
    return abc(folder, form.format(*map(bar, chance.integers(2, 6, 4))).strip(), header)


@pytest.mark.parametrize("seed", range(12))
def test_scores(tmp_path, seed):
    tune = random_tune(tmp_path, np.random.default_rng(seed), FORMS[seed % len(FORMS)])
    melograph.transcribe(
        tune, output=tmp_path, to="musicxml,midi,melograph,csv,svl", midi="written"
    )
    for ending in ("musicxml", "mid", "melograph", "notes.csv", "notes.svl"):
        again = melograph.load(tmp_path / f"Tune.{ending}")
        assert table(again.notes) == pytest.approx(table(tune.notes), abs=0.006), ending


@pytest.mark.parametrize("seed", range(4))
def test_the_music21_score_has_the_microtones(tmp_path, seed):
    tune = random_tune(tmp_path, np.random.default_rng(seed), FORMS[1])
    assert table(melograph.load(tune.score).notes) == pytest.approx(table(tune.notes), abs=0.01)


def random_performance(chance, chords):
    lengths_s = chance.choice([0.25, 0.5, 0.5, 1], 24)
    onset_s = 0.5 + np.cumsum(lengths_s) - lengths_s
    notes = np.c_[onset_s, onset_s + lengths_s, chance.integers(65, 80, 24)]
    return np.r_[notes, notes[::2] - (0, 0, 26)] if chords else notes


@pytest.mark.parametrize("options", [{}, {"meter": "free"}, {"meter": "3/4", "tempo_bpm": 120}])
@pytest.mark.parametrize("chords", [False, True])
def test_transcriptions(tmp_path, chords, options):
    music = written(random_performance(np.random.default_rng(len(options)), chords), **options)
    melograph.transcribe(music, output=tmp_path, to="musicxml,midi,csv,eaf,textgrid,svl")
    for ending in ("mid", "notes.csv", "notes.eaf", "notes.TextGrid", "notes.svl"):
        again = melograph.load(tmp_path / f"Test.{ending}")
        assert table(again.notes) == pytest.approx(table(music.notes), abs=0.006), ending
    engraved = table(perform(sheet_of(music))[0])
    assert table(melograph.load(music.score).notes) == pytest.approx(table(music.notes))
    for score in (tmp_path / "Test.musicxml", stream_of_sheet(sheet_of(music))):
        assert table(melograph.load(score).notes) == pytest.approx(engraved, abs=0.006)
    corrected = melograph.load(music, corrections=tmp_path / "Test.musicxml")
    assert table(corrected.notes) == pytest.approx(table(music.notes), abs=0.006)
    melograph.transcribe(music, output=tmp_path, to="midi", midi="written")
    played = table(melograph.load(tmp_path / "Test.mid").notes)
    assert played[:, 0] - played[0, 0] == pytest.approx(engraved[:, 0] - engraved[0, 0], abs=0.006)
