"""Whose tune is written. The rules are tried on made-up hearings, then on sound."""

import numpy as np
import pytest

import melograph
from benchmarks import data
from benchmarks.scoring import note_f, rows_of
from benchmarks.training.singer import sing
from benchmarks.transcription import instruments
from melograph.hearing.chords.double_stops import double_stops
from melograph.hearing.pitch.lead import follow_lead, sparse_warning
from melograph.hearing.pitch.melody import InstrumentLine, VoiceLine
from melograph.hearing.pitch.unison import in_one_octave
from melograph.model.lead import Lead, Stretch
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.notation.engrave import sheet_of
from tests.hearing.test_accompanied import chords, plucked
from tests.helpers import RATE_HZ, TUNE, hear, needs_data, record, rows, run, run_json, tone

NOISE = Sound.of(np.random.default_rng(0).normal(size=30 * 16000))


def voice_line(midi, melody, voice):
    """One singer over a band, at a certain pitch."""
    sure = np.ones(len(midi))
    return VoiceLine(midi, sure, melody, voice, sure, *np.zeros((6, len(midi))))


def followed(sung, played, asked="auto"):
    """Half a minute, in which the networks are sure of these notes and of nothing else."""

    def frames(notes):
        midi = Contour._of_notes(Notes._of(notes), 0, 30).midi[::2]
        return np.nan_to_num(midi, nan=60), np.isfinite(midi) * 1.0

    (voice, singing), (instrument, playing), sure = frames(sung), frames(played), np.ones(1500)
    return follow_lead(
        voice_line(voice, singing, singing),
        InstrumentLine(instrument, sure, playing, singing, sure, 0 * sure, 0 * sure, 0 * sure),
        NOISE,
        asked,
    )


def kinds(lead):
    return [(round(one.start_s), round(one.end_s), one.kind) for one in lead.stretches]


@pytest.mark.parametrize(
    ("asked", "stretches", "pitches"),
    [
        ("voice", [(10, 20, "sung")], [0, 60, 0, 0]),
        ("instrument", [(0, 30, "played")], [72, 72, 72, 72]),
        ("any", [(0, 10, "played"), (10, 20, "sung"), (20, 30, "played")], [72, 60, 0, 72]),
    ],
)
def test_a_fiddle_plays_before_beside_and_after_a_singer(asked, stretches, pitches):
    contour, lead = followed([(10, 14, 60), (15, 20, 60)], [(0, 30, 72)], asked)
    assert (lead.follows, kinds(lead)) == (asked, stretches)
    assert (lead.sung_s, lead.played_s) == pytest.approx((10, 20), abs=0.1)
    # A breath is no interlude.
    assert np.nan_to_num(contour.midi[[500, 1200, 1450, 2500]]) == pytest.approx(pitches)


@pytest.mark.parametrize(("sung_s", "follows"), [(0.1, "instrument"), (6, "any"), (12, "voice")])
def test_auto_goes_by_how_much_is_sung(sung_s, follows):
    assert followed([(10, 10 + sung_s, 60)], [(0, 30, 72)])[1].follows == follows


@pytest.mark.parametrize(
    ("voice", "share", "follows"),
    [(0.8, 0.5, "instrument"), (0.98, 0.5, "voice"), (0.8, 1, "voice")],
)
def test_where_the_networks_disagree_only_a_firm_or_lasting_voice_is_one(voice, share, follows):
    sure = np.ones(1500)
    lines = (
        voice_line(60 * sure, sure, voice * (np.arange(1500) < share * 1500)),
        InstrumentLine(60 * sure, sure, sure, 0.44 * sure, sure, 0 * sure, 0 * sure, 0 * sure),
    )
    assert follow_lead(*lines, NOISE, "auto")[1].follows == follows


@pytest.mark.parametrize(("asked", "midi"), [("auto", 72), ("prominent", 55)])
def test_of_equal_parts_the_top_or_the_most_prominent(asked, midi):
    sure = np.ones(1500)
    lines = (
        voice_line(55 * sure, sure, 0 * sure),
        InstrumentLine(72 * sure, sure, 0.8 * sure, 0 * sure, sure, 0 * sure, sure, 0 * sure),
    )
    assert follow_lead(*lines, NOISE, asked)[0].midi == pytest.approx(midi)


def test_a_bass_string_at_the_end_of_a_sung_phrase_is_dropped():
    contour, _ = followed([(1, 8, 62), (8, 8.4, 44), (9, 15, 66), (15, 15.4, 55)], [])
    assert np.nanmin(contour.midi) == pytest.approx(55)


def test_little_melody_in_much_sound_is_warned_of():
    (warning,) = sparse_warning(*followed([(10, 14, 60)], [(0, 30, 72)], "voice"), NOISE)
    assert "only 4 s of the 30 s" in warning
    assert "--lead any" in warning
    assert "--source polyphonic" in sparse_warning(*followed([], []), NOISE)[0]
    assert not sparse_warning(*followed([(5, 20, 60)], []), NOISE)
    pause = Sound.of(np.pad(NOISE.read(0, 5 * 16000), (0, 25 * 16000)))
    assert not sparse_warning(*followed([(0, 4, 60)], []), pause)


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    """Synthetic: a verse, then an interlude on a reed, over plucked chords."""
    rate_hz, voice = 16000, sing(np.random.default_rng(1), 8, "words", operatic=True)[0][:128000]
    interlude = rows(np.add(TUNE, 12), 0.45, 0.05)
    leads = np.r_[0.1 * voice / voice.std(), 0.7 * tone(interlude, rate_hz=rate_hz, partials=12)]
    mix = leads + 0.6 * plucked(chords(13), len(leads) / rate_hz, rate_hz)
    path = record(tmp_path_factory.mktemp("song") / "song.wav", mix, rate_hz)
    return path, interlude + (8, 8, 0)


def test_an_interlude_is_written_and_marked_only_when_asked_for(song, tmp_path):
    path, interlude = song
    verse, both = (melograph.load(path, lead=lead) for lead in ("auto", "any"))
    assert (verse.lead.follows, verse.notes.onset_s.max() < 8.2) == ("voice", True)
    assert note_f(interlude, rows_of(both.notes)[both.notes.onset_s > 8.2])[0] > 0.85
    sheet = sheet_of(both)
    words = [mark.text for bar in sheet.bars for mark in bar.marks]
    assert [word for word in words if word in ("sung", "played")] == ["sung", "played"]
    assert "where nobody sings" in sheet.caption
    both.save(tmp_path / "song.melograph")
    assert melograph.load(tmp_path / "song.melograph").lead == both.lead
    assert "--lead is not applied" in melograph.load(both, lead="voice").warnings[-1]
    late = melograph.load(tmp_path / "song.melograph", start_s=10)
    assert [(one.start_s, one.kind) for one in late.lead.stretches] == [(10, "played")]


def test_the_command_says_what_it_followed(song, tmp_path):
    call = ("transcribe", song[0], "-o", tmp_path, "--to", "none", "--lead", "any")
    (result,) = run_json(*call)["results"]
    assert [one["kind"] for one in result["stretches"]] == ["sung", "played"]
    assert (result["lead"], result["played_s"]) == ("any", pytest.approx(5.4, abs=0.7))
    assert "accompanied, lead any (" in run(*call).stdout


@pytest.mark.parametrize(
    "options",
    [
        {"lead": "fiddle"},
        {"lead": "any", "source": "polyphonic"},
        {"lead": "any", "method": "paper"},
    ],
)
def test_a_lead_that_cannot_be_followed(options):
    with pytest.raises(melograph.OptionError, match="--lead"):
        melograph.load("unread.wav", **options)


def test_a_stretch_is_cut_with_its_recording():
    lead = Lead("any", 5, 5, (Stretch(0, 5, "sung"), Stretch(5, 10, "played")))
    assert lead.between(6, 8).stretches == (Stretch(6, 8, "played"),)


@pytest.mark.parametrize("whole", [0, 12, -12])
def test_a_banjo_or_a_whistle_is_moved_to_the_fiddles_octave(whole):
    tune = np.array([66, 67, 71, 73, 74, 73, 71, 69, 67, 66, 74, 73, 71, 69, 67, 66])
    heard = tune + whole + 12 * np.array([0, 0, -1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, -2, 0])
    notes = Notes._of(rows(heard, 0.2))
    notes, contour, moved = in_one_octave(notes, Contour._of_notes(notes, 0, 4))
    assert (notes.midi.tolist(), moved) == (tune.tolist(), -whole)
    assert contour.midi[40:360:20] == pytest.approx(tune, abs=0.01)


def test_double_stops_start_together_and_echoes_do_not():
    line = Notes._of(rows([69, 71, 45, 74, 76, 78], 0.4))
    second = [(0.3, 0.7, 61), (0.72, 1.1, 62), (1.1, 1.5, 57), (1.1, 1.5, 64)]
    others = [(1.5, 1.9, 86), (1.5, 2.25, 74), (2.3, 2.34, 70)]  # an overtone, an echo, a scrap
    heard = Notes._of([*rows_of(line)[[0, 1, 4, 5]], *second, *others])
    found = {note: midi.tolist() for note, midi in double_stops(line, heard).items()}
    assert found == {0: [61, 69], 1: [62, 71], 2: [57, 64]}


def test_overtones_and_thumps_are_no_notes(tmp_path):
    played = rows(TUNE, 0.5, 0.03)
    samples = tone(played, vibrato=0.15, partials=10)
    time_s = np.arange(len(samples)) / RATE_HZ % 0.5
    samples += 0.5 * np.sin(2 * np.pi * 65 * time_s) * np.exp(-time_s / 0.05)
    ours, published = (
        rows_of(hear(tmp_path, samples, source="polyphonic", method=method).notes)
        for method in ("default", "paper")
    )
    assert note_f(played, ours)[0] > max(0.9, note_f(played, published)[0])


@needs_data
def test_an_unheard_quartet(tmp_path):
    paths = instruments.quartet(instruments.TEST_CHORALES[0])
    samples = sum(data.samples(path, RATE_HZ) for path in paths)
    parts = [instruments.notes_of(path) for path in paths]
    line, every = (hear(tmp_path, samples, source=one) for one in ("accompanied", "auto"))
    assert (line.lead.follows, every.source) == ("instrument", "polyphonic")
    assert note_f(parts[0], rows_of(line.notes), 0.1)[0] > 0.75
    assert note_f(np.concatenate(parts), rows_of(every.notes), 0.1)[0] > 0.82


@needs_data
def test_a_session_is_one_line():
    path, truth = instruments.reel()
    found = melograph.load(path, meter="free")
    assert (found.source, found.notes.in_melody.all()) == ("unison", True)
    assert note_f(truth, rows_of(found.notes))[0] > 0.75
    assert found.chroma.shape[1] == 12


@needs_data
@pytest.mark.parametrize(("movement", "chords"), [("bwv1006_mov4", True), ("bwv1002_mov8", False)])
def test_a_violin_in_a_hall_is_a_solo_with_the_chords_that_it_plays(movement, chords):
    found = melograph.load(data.files(f"written/violin/{movement}.ogg")[0], end_s=40, meter="free")
    assert (found.source, not found.notes.in_melody.all()) == ("solo", chords)


@needs_data
def test_a_piano_and_a_doubled_singer_are_no_solos(tmp_path):
    assert melograph.load(data.files("other-sounds/piano.ogg")[0]).source == "polyphonic"
    stems = data.files("pulse/jingju/c0c14e22.*.ogg")
    aria = sum(data.samples(path, RATE_HZ)[: 40 * RATE_HZ] for path in stems)
    assert hear(tmp_path, aria, meter="free").source == "accompanied"


@needs_data
def test_no_guitar_bass_amid_the_cante():
    found = melograph.load(data.files("flamenco/cante.mp3")[0], end_s=100, meter="free")
    assert (found.lead.follows, found.notes.midi.min() > 52) == ("voice", True)
