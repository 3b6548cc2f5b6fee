from pathlib import Path

import numpy as np
import pretty_midi
import pytest
import soundfile
from music21 import converter, harmony, meter, note, stream, tempo

import melograph
from melograph.analysis.rumba.plan import on_the_beats
from melograph.analysis.rumba.progression import parse_progression
from melograph.analysis.rumba.rhythm import reorganised
from melograph.render.cover.placing import RATE_HZ
from melograph.render.pages import write_pdf
from tests.helpers import (
    TUNE,
    abc,
    assert_valid_musicxml,
    hear,
    needs,
    record,
    rows,
    run,
    run_json,
    tone,
    written,
)  # fmt: skip

TONES = {"Am": {9, 0, 4}, "G": {7, 11, 2}, "F": {5, 9, 0}, "E": {4, 8, 11}}


def melody(names, length_q=1.0, bpm=110, time="4/4"):
    lengths = np.broadcast_to(length_q, len(names.split())).tolist()
    notes = [
        note.Note(name, quarterLength=q) for name, q in zip(names.split(), lengths, strict=True)
    ]
    return stream.Part([meter.TimeSignature(time), tempo.MetronomeMark(number=bpm), *notes])


def names(part):
    return " ".join(one.nameWithOctave for one in part.getElementsByClass(note.Note))


def test_figure_6():
    adapted = melograph.adapt_harmony(melody("F4 B4 C#5 A4", 0.5), "C", method="paper")
    assert names(adapted) == "E4 A4 C5 A4"


def test_g_is_sharp_over_e_alone():
    adapted = melograph.adapt_harmony(
        melody("A4 G4 " * 6 + "B4 G4 G4 E4", [1.5, 0.5] * 6 + [0.5, 0.5, 1, 2]), "Am Am Am E"
    )
    assert names(adapted).startswith("A4 G4") and names(adapted).endswith("B4 G#4 G#4 E4")
    assert [one.figure for one in adapted.getElementsByClass(harmony.ChordSymbol)] == [
        "Am",
        "Am",
        "Am",
        "E",
    ]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([(0.1, 0.7)], [(0, 1)]),
        ([(0.2, 0.5), (0.6, 0.8)], [(0, 0.3), (0.3, 0.5)]),
        ([(-0.1, 0.7), (0.7, 1.1)], [(0, 2 / 3), (2 / 3, 1)]),
        ([(0.2, 1.8)], [(0, 2)]),
        ([(0.1, 1.4)], [(0, 1)]),
        ([(0, 0.55), (1.65, 1.95)], [(0, 1), (2, 2.3)]),
        ([(0, 1), (4.1, 5)], [(0, 1), (4, 5)]),
    ],
)
def test_the_cases_of_figure_5_and_long_rests(before, after):
    np.testing.assert_allclose(reorganised(np.array(before, float)), after)


def test_the_rhythm_of_a_stream():
    adapted = melograph.adapt_rhythm(
        melody("C4 D4 E4 F4", [0.75, 1.75, 0.25, 0.25], time="3/4"), method="paper"
    )
    assert [(one.offset, one.quarterLength) for one in adapted.notes] == [
        (0, 1),
        (1, 1.5),
        (2.5, 0.25),
        (2.75, 0.25),
    ]
    assert adapted.timeSignature.ratioString == "4/4"


@pytest.mark.parametrize("paper", [False, True])
def test_any_notes_stay_in_order_and_keep_a_length(paper):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        edges = np.cumsum(
            rng.exponential(rng.choice([0.05, 0.4, 2]), 80) * np.tile([rng.random() < 0.5, 1], 40)
            + np.tile([0, 0.01], 40)
        )
        moved = on_the_beats(edges.reshape(-1, 2), paper)
        assert (moved[:, 1] > moved[:, 0]).all() and (moved[1:, 0] >= moved[:-1, 1] - 1e-6).all()
        rests = np.diff(edges)[1::2] > 1.001
        assert (moved[1:, 0] - moved[:-1, 1] >= 1 - 1e-6)[rests].all()


@pytest.mark.parametrize(
    ("bpm", "time", "expected", "length_q"),
    [(56, "4/4", 112, 2), (230, "4/4", 115, 0.5), (95, "3/4", 95, 1), (105, "6/8", 105, 1)],
)
def test_the_tempo_goes_to_the_nearest_multiple(bpm, time, expected, length_q):
    adapted = melograph.adapt_tempo(melody("C4 D4 E4 " * 4, bpm=bpm, time=time))
    assert adapted.metronomeMarkBoundaries()[0][2].number == pytest.approx(expected)
    assert adapted.notes[1].quarterLength == length_q


def test_the_default_stays_in_range_where_the_paper_creeps_out():
    music = written(rows([60, 64, 67] * 8, 0.55))
    ours, papers = (melograph.rumba(music, method=method).notes for method in ("default", "paper"))
    assert max(one.midi for one in papers) > 80
    assert all(57 <= one.midi <= 70 for one in ours)
    for notes in (ours, papers):
        assert all(one.accented and one.midi % 12 in TONES[one.chord] for one in notes)
    assert np.mean(np.diff([one.midi for one in ours]) * np.diff(music.notes.midi) > 0) >= 0.95


@pytest.mark.parametrize(
    ("chords", "key", "expected", "home"),
    [
        (None, "Dm", "D minor: Dm C Bb A", "A"),
        (None, "A flamenco", "A flamenco phrygian: Dm C Bb A", "A"),
        (None, "F# minor", "F# minor: F#m E D C#", "C#"),
        ("C, F | G7", None, "C major: C F G7", "C"),
        ("Gm-F-E♭-D", None, "G minor: Gm F Eb D", "D"),
    ],
)
def test_keys_and_progressions(chords, key, expected, home):
    found = parse_progression(chords, key)
    assert (f"{found.key}: {' '.join(map(str, found.chords))}", str(found.home)) == (expected, home)


def test_key_auto_finds_the_chords_that_a_melody_already_fits():
    line = melody("D4 F4 A4 F4 C4 E4 G4 E4 B-3 D4 F4 D4 A3 C#4 E4 C#4")
    cover = melograph.rumba(line, key="auto")
    assert cover.chords == ("Bb", "A", "Dm", "C", "Bb", "A", "A")
    assert all(one.midi == one.source_midi for one in cover.notes)


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    sung = tone(rows(TUNE, [0.55, 0.28, 0.27] * 4), vibrato=0.25)
    return record(tmp_path_factory.mktemp("take") / "take.wav", sung)


@pytest.mark.parametrize(
    "shifter", ["sinusoidal", pytest.param("rubberband", marks=needs("rubberband"))]
)
def test_the_cover_sings_its_plan_3_db_over_the_guitar(take, tmp_path, shifter):
    result = run_json(
        "rumba",
        take,
        "-o",
        tmp_path,
        "--to",
        "none",
        "--shifter",
        shifter,
        "--palmas",
        "--tempo",
        104,
        "--key",
        "Gm",
    )["results"][0]
    assert result["tempo_bpm"] == 104 and len(result["notes"]) == len(TUNE)
    mix, voice, backing = (
        soundfile.read(result["files"][name])[0] for name in ("mix", "voice", "accompaniment")
    )
    assert abs(mix - voice - backing).max() < 1e-4 and 0.5 < abs(mix).max() < 0.95
    spans = [
        slice(round(one["onset_s"] * RATE_HZ), round(one["offset_s"] * RATE_HZ))
        for one in result["notes"]
    ]
    sung, played = (
        np.concatenate([track[span] for span in spans]).std() for track in (voice, backing)
    )
    assert 20 * np.log10(sung / played) == pytest.approx(3, abs=0.1)
    heard = melograph.load(result["files"]["voice"], source="solo").contour
    for one in result["notes"]:
        assert np.nanmedian(heard.between(one["onset_s"], one["offset_s"]).midi) == pytest.approx(
            one["midi"], abs=0.25
        )
    assert (
        np.nanstd(
            heard.between(
                result["notes"][0]["onset_s"] + 0.1, result["notes"][0]["offset_s"] - 0.1
            ).midi
        )
        > 0.1
    )
    # The tone has nothing above 5 kHz, so a click would stand out there.
    high = np.fft.irfft(np.fft.rfft(voice) * (np.fft.rfftfreq(len(voice), 1 / RATE_HZ) > 9000))
    assert abs(high).max() < 0.004


@pytest.mark.parametrize("with_original", [False, True])
def test_the_lead_sheet_and_midi_hold_the_plan(tmp_path, with_original):
    music = abc(tmp_path, "A|d2e/f/g|(3agf e2-|e2 z2|B3c|", title='"a" \\ <b>')
    cover = melograph.rumba(
        music,
        progression="Bm A G7 F#",
        with_original=with_original,
        output=tmp_path,
        to="all",
        palmas=True,
    )
    text = next(tmp_path.glob("*.rumba.musicxml")).read_text()
    assert_valid_musicxml(text)
    score = converter.parse(text)
    assert len(score.parts) == 1 + with_original
    assert [one.pitch.midi for one in score.parts[-1].stripTies()[note.Note]] == [
        one.midi for one in cover.notes
    ]
    assert [one.figure for one in score.parts[-1][harmony.ChordSymbol]] == list(cover.chords)
    assert len(score[note.Unpitched]) == 9
    assert write_pdf(next(tmp_path.glob("*.ly")).read_text(), tmp_path / "again.pdf") == ""
    voice, guitar, hands = pretty_midi.PrettyMIDI(str(next(tmp_path.glob("*.mid")))).instruments
    assert [one.start for one in voice.notes] == pytest.approx(
        [one.onset_s for one in cover.notes], abs=0.002
    )
    assert {one.pitch % 12 for one in guitar.notes if one.start < 1} == {
        7,
        11,
        2,
        5,
    } and hands.is_drum
    heard = melograph.load(next(tmp_path.glob("*.voice.wav")), source="solo")
    assert np.rint(heard.notes.midi[:3]).tolist() == [one.midi for one in cover.notes[:3]]


def test_a_users_loop_is_stretched_to_the_bars(take, tmp_path):
    loop = record(tmp_path / "loop.wav", tone(rows([57, 55, 53, 52], 2.0, start_s=0))[: 8 * 22050])
    cover = melograph.rumba(take, accompaniment=loop, tempo_bpm=100, output=tmp_path)
    heard = melograph.load(tmp_path / "take.rumba.accompaniment.wav", source="solo").contour
    roots = [
        round(np.nanmedian(heard.between(2.4 * bar + 0.1, 2.4 * bar + 1).midi))
        for bar in range(len(cover.chords))
    ]
    assert roots == [{"Am": 57, "G": 55, "F": 53, "E": 52}[chord] for chord in cover.chords]


def test_one_note_gives_a_cover_and_none_a_message(tmp_path):
    one = record(tmp_path / "one.wav", tone(rows([61], 0.8)))
    assert len(melograph.rumba(one, output=tmp_path).notes) == 1
    assert Path(tmp_path / "one.rumba.mix.wav").stat().st_size > 10**5
    with pytest.raises(melograph.InputError, match="no notes were found"):
        melograph.rumba(hear(tmp_path, np.zeros(30000)))


def test_wrong_calls_say_what_to_do(take, monkeypatch, tmp_path):
    done = run("rumba", take, "--progression", "Am H7", "-o", tmp_path)
    assert done.returncode == 2 and "'H7' is not a chord" in done.stderr
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(melograph.OptionError, match="apt install rubberband-cli"):
        melograph.rumba(take, shifter="rubberband")
