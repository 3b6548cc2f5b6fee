"""Written pitch: drift, scales of their own, signs for ornaments, and doubt. All is synthetic."""

import numpy as np
import pytest

import melograph
from melograph.editing.edits import apply_edit
from melograph.notation.engrave import scale_cents, sheet_of, written_midi
from melograph.notation.musicxml import musicxml_of
from melograph.render.lilypond import lilypond_of
from melograph.render.pages import lilypond_program, write_pdf
from melograph.render.tables import note_names
from melograph.writing.intonation import reference
from melograph.writing.intonation.scale import DIATONIC
from tests.helpers import TUNE, assert_valid_musicxml, hear, line, rows, run_json, tone, written
from tests.writing.test_rhythm_and_key import FRERE_JACQUES, QUARTERS

WALK = [0, 1, 2, 3, 2, 1, 0, 2, 3, 4, 3, 2, 4, 5, 4, 3, 2, 1, 2, 1, 0, -1, 1, -1, 0]


def in_scale(cents, centre=62.0, turns=4):
    steps = np.tile(WALK, turns)
    midi = centre + np.take(cents, steps % len(cents)) / 100 + 12 * (steps // len(cents))
    midi += np.random.default_rng(0).normal(0, 0.06, len(midi))
    return written(rows(midi, np.where(steps == 0, 0.8, 0.4)))


def engraves(sheet, folder):
    assert_valid_musicxml(musicxml_of(sheet))
    try:
        lilypond_program()
    except melograph.MelographError:
        pytest.skip("LilyPond is not installed")
    write_pdf(lilypond_of(sheet), folder / "a.pdf")
    return (folder / "a.pdf").stat().st_size > 1000


def test_a_singer_who_sinks_is_spelled_in_one_key():
    tune, sinking = np.tile(FRERE_JACQUES, 3), np.linspace(0.8, -0.8, 96)
    notes = rows(tune + sinking, np.tile(QUARTERS, 3) * 0.5)
    found = written(notes)
    assert (found.key, written_midi(found).tolist()) == ("C major", tune.tolist())
    assert found.notes.midi.tolist() == notes[:, 2].tolist()
    assert found._reference_cents[10:-10] == pytest.approx(100 * sinking[10:-10], abs=10)
    marks = [mark.text for bar in sheet_of(found).bars for mark in bar.marks if "A4" in mark.text]
    assert len(marks) >= 4 and marks[-1].split()[-2] < "430"


def test_an_equidistant_scale_gets_no_name(tmp_path):
    found = in_scale([0, 240, 480, 720, 960], 62.2)
    assert (found.key, found.tuning_cents) == ("D modal", pytest.approx(20, abs=4))
    assert scale_cents(found) == pytest.approx([0, 240, 480, 720, 960], abs=6)
    assert melograph.tonic(found).tonic_hz == pytest.approx(297.1, abs=1)
    assert "Centre D, with degrees at 0, 2" in sheet_of(found).caption
    found.save(tmp_path / "a.melograph")
    assert note_names(melograph.load(tmp_path / "a.melograph")) == note_names(found)


def test_the_signature_carries_neutral_degrees(tmp_path):
    found = in_scale([0, 200, 350, 500, 700, 900, 1050], 60)
    assert (found.key, found._written.key.own_signature) == ("C modal", [("B", -0.5), ("E", -0.5)])
    text = musicxml_of(sheet := sheet_of(found))
    assert text.count("<key-alter>-0.5</key-alter>") == 2 and "<accidental>" not in text
    assert {note.pitch.ps for note in found.score.recurse().notes} >= {63.5, 58.5}
    assert engraves(sheet, tmp_path)


def test_a_tempered_scale_that_is_no_mode():
    found = in_scale([0, 100, 400, 500, 700, 800, 1100], 60)
    assert (found.key, found._written.key.own_signature) == ("C modal", [("A", -1), ("D", -1)])


def test_a_flute_that_is_a_little_out_keeps_its_key():
    assert in_scale([0, 212, 382, 515, 700, 890, 1080]).key == "D major"


@pytest.mark.parametrize("key", [None, "B minor", "A modal"])
def test_key_and_tonic_name_one_centre(key):
    found = melograph.load(written(rows(TUNE * 4)), key=key)
    assert found.key == (key or "D major")
    semitones = 12 * np.log2(melograph.tonic(found).tonic_hz / 440) + 9
    assert round(semitones) % 12 == found._written.key.tonic_class


def test_pitch_is_the_middle_of_a_wavering_line(tmp_path):
    time_s, midi = line(rows(TUNE, 0.6, gap_s=0.1))
    midi += 0.25 * np.sin(2 * np.pi * time_s / 0.25)
    table = np.c_[time_s, np.nan_to_num(440 * 2 ** ((midi - 69) / 12))]
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="time_s,f0_hz", comments="")
    found = melograph.load(tmp_path / "a.csv")
    assert np.mean(found.notes.midi - TUNE) == pytest.approx(0, abs=0.03)
    assert found.tuning_cents == pytest.approx(0, abs=3)


def test_a_note_between_two_degrees_is_doubtful():
    midi = np.array(FRERE_JACQUES, float)
    midi += np.random.default_rng(1).normal(0, 0.2, 32)
    midi[9] = 64.55
    found = written(rows(midi, QUARTERS * 0.5))
    assert found.confidence.argmin() == 9 and np.median(found.confidence) > 0.8
    found._written.spelling.confidence[9] = 0.1
    assert 'parentheses="yes"' in musicxml_of(sheet_of(found))
    assert "\\parenthesize" in lilypond_of(sheet_of(found))


def adorned():
    """Frère Jacques with a scoop, a mordent, a roll and a fall."""
    notes = rows(FRERE_JACQUES, QUARTERS * 0.6).tolist()
    for index, steps, spans_s in (
        (13, [0, -3], [0.8, 0.05]),
        (10, [0, 2, 0, -2, 0], [0.25, 0.05, 0.25, 0.05, 0.6]),
        (6, [0, 1, 0], [0.05, 0.05, 0.5]),
        (2, [-2, 0], [0.06, 0.54]),
    ):
        start_s, _, midi = notes[index]
        notes[index : index + 1] = rows(np.add(steps, midi), spans_s, start_s=start_s).tolist()
    return np.array(notes)


def test_detail_changes_the_page_and_not_the_performance(tmp_path):
    notes = adorned()
    pieces = {name: written(notes, detail=name) for name in ("outline", "usual", "full")}
    heads = {name: len(list(sheet_of(one).heads())) for name, one in pieces.items()}
    assert heads["outline"] == 32 < heads["full"] == len(notes) and heads["usual"] <= 33
    assert all(one.notes.midi.tolist() == notes[:, 2].tolist() for one in pieces.values())
    text = musicxml_of(sheet := sheet_of(pieces["usual"]))
    assert all(sign in text for sign in ("<turn", "<inverted-mordent", "<falloff"))
    assert not any(one.ornament for bar in sheet_of(pieces["outline"]).bars for one in bar.events)
    (tmp_path / "a.musicxml").write_text(text, "utf-8")
    again = melograph.load(pieces["usual"], corrections=tmp_path / "a.musicxml")
    assert again.notes.onset_s.tolist() == notes[:, 0].tolist()
    first, second = sheet.bars[0].events[:2]
    first.approach, first.heads[0].doubtful = "scoop", True
    first.release = second.approach = "slide"
    second.release, second.remark = "doit", "+40"
    assert engraves(sheet, tmp_path)


def test_a_scoop_is_a_sign_on_its_note(tmp_path):
    time_s, midi = line(notes := rows(TUNE, 0.8, gap_s=0.2))
    midi -= 3 * np.clip(1 - abs(time_s - notes[4, 0]) / 0.2, 0, 1)
    table = np.c_[time_s, np.nan_to_num(440 * 2 ** ((midi - 69) / 12))]
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="time_s,f0_hz", comments="")
    events = [
        one for bar in sheet_of(melograph.load(tmp_path / "a.csv")).bars for one in bar.events
    ]
    assert [one.heads[0].midi for one in events if one.approach == "scoop"] == [TUNE[4]]
    assert all(one.duration_q for one in events)


def test_the_json_has_the_written_reading(tmp_path):
    hear(tmp_path, tone(rows(FRERE_JACQUES, QUARTERS * 0.5, gap_s=0.06)))
    (result,) = run_json("transcribe", tmp_path / "take.wav", "--to", "none")["results"]
    assert [note["written_midi"] for note in result["notes"]] == FRERE_JACQUES
    assert all(0.5 < note["confidence"] <= 1 for note in result["notes"])
    assert result["scale_cents"] == pytest.approx([0, 200, 400, 500, 700, 900], abs=5)
    (section,) = result["sections"]
    assert (section["meter"], section["key"]) == ("4/4", "C major")
    beats = result["beats"]
    assert [one["time_s"] for one in beats[:30]] == pytest.approx(0.3 + np.arange(30) / 2, abs=0.04)
    assert [(one["bar"], one["beat"]) for one in beats if one["bar"] == 2] == [
        (2, n) for n in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize("a4_hz", [415, 466])
@pytest.mark.parametrize("options", [{}, {"key": "C"}, {"key": "C modal"}, {"method": "paper"}])
def test_notes_are_named_from_the_given_a4(tmp_path, a4_hz, options):
    above = 12 * np.log2(a4_hz / 440) - 0.1
    notes = rows(np.add(FRERE_JACQUES, above), QUARTERS * 0.5)
    written(notes, a4_hz=a4_hz, **options).save(tmp_path / "a.melograph")
    for found in (
        melograph.load(tmp_path / "a.melograph"),
        melograph.load(tmp_path / "a.melograph", meter="2/4"),
        melograph.load(written(notes, method=options.get("method", "default")), a4_hz=a4_hz),
    ):
        assert found.key.startswith("C ") and found.written_midi.tolist() == list(FRERE_JACQUES)
        assert found.notes.midi.tolist() == notes[:, 2].tolist()
        assert found.tuning_cents == pytest.approx(100 * above, abs=2)
        if found.method != "paper":
            assert melograph.tonic(found).tonic_hz == pytest.approx(261.6 * 2 ** (above / 12), 0.01)


def test_all_that_comes_of_a_low_a4_agrees(tmp_path):
    hear(tmp_path, tone(rows(np.subtract(FRERE_JACQUES, 2), QUARTERS * 0.5, gap_s=0.06)))
    arguments = "--a4", "392", "--to", "midi,melograph", "-o", tmp_path / "out"
    (result,) = run_json("transcribe", tmp_path / "take.wav", *arguments)["results"]
    heard_cents = 100 * np.median(
        [note["midi"] for note in result["notes"]] - np.array(FRERE_JACQUES)
    )
    assert result["key"] == "C major" and heard_cents == pytest.approx(-200, abs=10)
    assert result["tuning_cents"] == pytest.approx(heard_cents, abs=3)
    found = melograph.load(tmp_path / "out" / "take.melograph")
    assert "C major, A4 = 39" in sheet_of(found).caption
    assert all(abs(note.editorial.cents) < 10 for note in found.score.recurse().notes)
    assert melograph.load(found.score).written_midi.tolist() == list(FRERE_JACQUES)
    played = melograph.load(tmp_path / "out" / "take.mid", a4_hz=392)
    assert played.notes.midi == pytest.approx(found.notes.midi, abs=0.05)
    assert "--a4 is not applied" in played.warnings[0]
    edited = apply_edit(found, {"op": "pitch", "notes": [1], "semitones": 2})
    assert (edited.written_midi[1], edited.key) == (64, "C major")
    assert edited._written.a4_hz == 392 and edited.tuning_cents == found.tuning_cents


def test_loose_singing_is_spelled_alike_in_any_tuning():
    random = np.random.default_rng(0)
    for _ in range(5):
        midi = FRERE_JACQUES + random.normal(0, 0.3, 32) + random.normal(0, 0.1, 32).cumsum()
        pieces = [written(rows(midi + up, QUARTERS * 0.5), meter="free") for up in (0, 0.04, -0.25)]
        assert len({tuple(np.diff(found.written_midi)) for found in pieces}) == 1


def test_the_drift_is_the_mean_over_all_paths():
    midi, spread = np.array([60.1, 62.3, 64.5]), reference.SPREADS[[0, 10, 5]]
    scale = reference.Template(np.arange(12.0), DIATONIC / DIATONIC.sum())
    habit = reference.Habit(0.2, 1.0, 0.0)
    sung = reference.Sung(midi, spread, np.zeros(3))
    drift = reference.follow(sung, scale, (habit,), np.zeros(1)).drift

    away = reference.folded(midi[:, None, None] - np.arange(120)[:, None] / 10 - scale.places)
    heard = (
        reference.nearness(away, spread[:, None, None]) @ scale.shares
    ) ** reference.DRIFT_TRUST
    moves, steps = reference._moves_at(0.2, False), reference._DRIFTED
    paths = np.einsum("a,ab,b,bc,c->abc", heard[0], moves, heard[1], moves, heard[2])
    paths /= paths.sum()
    mean_steps = [np.sum(paths.sum(axis=2) * steps), np.sum(paths.sum(axis=0) * steps)]
    assert drift == pytest.approx(np.cumsum([0, *mean_steps]), abs=1e-4)
    assert abs(drift[-1]) > 0.01


@pytest.mark.parametrize(
    ("degrees", "key"),
    [
        ([0, 1, 4, 5, 7, 8, 7, 5, 4, 5, 3, 1, 0, 5, 4, 1, 0], "E flamenco phrygian"),
        ([0, 1, 4, 5, 7, 8, 7, 5, 4, 5, 4, 1, 0, 5, 4, 1, 0], "E modal"),
        ([0, 1, 3, 5, 7, 8, 7, 5, 3, 5, 3, 1, 0, 5, 3, 1, 0], "E phrygian"),
        ([0, 0, 1, 0, 0, 1, 0, 1, 0, 0], "E phrygian"),
    ],
    ids=["both thirds", "the major third", "the minor third", "only a semitone"],
)
def test_a_semitone_over_the_centre_is_not_yet_flamenco(degrees, key):
    found = written(rows(np.add(degrees * 2, 64)), meter="free")
    assert (found.key, found.written_midi.tolist()) == (key, np.add(degrees * 2, 64).tolist())
    assert found.scale_cents == pytest.approx(100 * np.unique(degrees), abs=1)
