import itertools

import numpy as np
import pytest
import soundfile
from music21 import bar

import melograph
from melograph.analysis.sets import chains, decoding, pulse, tunebook
from melograph.analysis.sets.chroma import by_lag
from melograph.analysis.sets.forms import parse_forms
from melograph.analysis.sets.paper import FORMS, ROUNDS, greedy_forms
from melograph.commands.demo.recordings import JIG_BPM, write_demo_set
from melograph.hearing.pitch import pitch_classes
from melograph.render.stretch import stretched
from tests.helpers import abc, assert_valid_musicxml, record, rows, run, run_json, tone, written

# Traditional tunes, as commonly played.
KESH = (
    "G3 GAB|A3 ABd|edd gdd|edB dBA|G3 GAB|A3 ABd|edd gdB|AGF G3|",
    "BAB dBd|ege dBG|BAB dBG|ABA AGA|BAB dBd|ege dBd|gfg aga|bgf g3|",
)
SWALLOWTAIL = (
    "GEE BEE|GEG BAG|FDD ADD|d^cd AGF|GEE BEE|GEG B2^c|d^cd AGF|GEE E3|",
    "B^cd e2f|e2f edB|B^cd e2f|edB d3|B^cd e2f|e2f edB|d^cd AGF|GEE E3|",
)
COOLEYS = (
    "EBBA B2EB|B2AB dBAG|FDAD BDAD|FDFA dAFD|EBBA B2EB|B2AB defg|afe^c dBAF|DEFD E4|",
    "eBB2 efge|eBB2 gedB|A2FA DAFA|A2FA defg|eBB2 eBgB|eBB2 defg|afe^c dBAF|DEFD E4|",
)


def header(meter):
    return f"M:{meter}\nL:1/8\nK:G"


def notes_of(folder, tune, form, meter="6/8"):
    """Rows in eighths."""
    body = "".join(tune["ABC".index(letter)] for letter in form)
    read = abc(folder, body, header(meter))
    onset = 2 * read.rhythm.onset_q
    return np.c_[onset, onset + 2 * read.rhythm.duration_q, read.notes.midi]


def played(tunes, eighth_s=0.17, start_s=1.0, drift=0.0):
    """The tunes one into the next, and the time at which each starts."""
    firsts = np.cumsum([0, *(tune[-1, 1] for tune in tunes)])
    joined = np.concatenate([tune + (at, at, 0) for tune, at in zip(tunes, firsts, strict=False)])

    def clock(eighths):
        return start_s + eighth_s * eighths * (1 - drift * eighths / firsts[-1] / 2)

    return np.c_[clock(joined[:, 0]), clock(joined[:, 1]) - 0.03, joined[:, 2]], clock(firsts)


def test_a_set_with_a_change_of_metre_and_a_rising_tempo(tmp_path):
    tunes = [notes_of(tmp_path, KESH, "AABB" * 2), notes_of(tmp_path, COOLEYS, "AABB" * 2, "4/4")]
    notes, starts_s = played(tunes, 0.2, drift=0.25)
    found = melograph.sets(written(notes))
    assert found.form == "AABBAABB / AABBAABB"
    assert [(tune.type, tune.key) for tune in found.tunes] == [
        ("jig", "G major"),
        ("reel", "E dorian"),
    ]
    assert [tune.start_s for tune in found.tunes] == pytest.approx(starts_s[:2], abs=0.06)
    assert min(part.confidence for tune in found.tunes for part in tune.parts) > 0.8


@pytest.mark.parametrize("form", ["AABB" * 5, "AABAAB", "ABABAB", "AABBAA"])
def test_one_tune_is_one_tune_however_it_comes_round(tmp_path, form):
    assert melograph.sets(written(played([notes_of(tmp_path, KESH, form)])[0])).form == form


def test_an_added_beat_and_a_long_pause_do_not_break_the_tune(tmp_path):
    notes = played([notes_of(tmp_path, KESH, "AABB" * 3)])[0]
    part_s = 48 * 0.17
    starts_s = 1 + part_s * np.arange(12)
    for at_s, added_s in ((1 + 8 * part_s, 7.3), (1 + 2.5 * part_s, 0.51)):
        notes[notes[:, 0] > at_s - 0.01, :2] += added_s
        starts_s[starts_s > at_s - 0.01] += added_s
    (tune,) = melograph.sets(written(notes)).tunes
    assert tune.form == "AABB" * 3
    assert [part.start_s for part in tune.parts] == pytest.approx(starts_s, abs=0.1)


def test_a_recording_cut_in_the_middle_of_parts(tmp_path):
    notes = played([notes_of(tmp_path, KESH, "AABB" * 2)], start_s=-18 * 0.17)[0]
    (tune,) = melograph.sets(written(notes[(notes[:, 0] > -0.01) & (notes[:, 1] < 58.5)])).tunes
    assert tune.form == "AABBAABB"
    assert (tune.start_s, tune.parts[1].start_s) == pytest.approx((0, 30 * 0.17), abs=0.1)


def test_the_users_own_forms(tmp_path):
    music = written(played([notes_of(tmp_path, (*KESH, SWALLOWTAIL[0]), "ABAC" * 2)])[0])
    assert melograph.sets(music, forms="ABAC, aabb").form == "ABACABAC"
    assert parse_forms("ABAB AA") == ("AB", "AA")
    for bad in ("", "A", "BA", "AAC", "A1"):
        with pytest.raises(melograph.OptionError, match="is not a form"):
            parse_forms(bad)


def test_the_consensus_outvotes_each_passes_slips(tmp_path):
    clean = notes_of(tmp_path, KESH, "AABB" * 3)
    noisy, rng = clean.copy(), np.random.default_rng(0)
    noisy[:, 2] += rng.choice([-3, -1, 2, 5], len(noisy)) * (rng.random(len(noisy)) < 0.12)
    (tune,) = melograph.sets(written(played([noisy])[0])).tunes
    once = notes_of(tmp_path, KESH, "AB")
    notes = list(tune.score.flatten().notes)
    assert [note.pitch.midi for note in notes] == once[:, 2].tolist()
    assert [2 * note.quarterLength for note in notes] == (once[:, 1] - once[:, 0]).tolist()
    assert len(tune.score.recurse().getElementsByClass(bar.Repeat)) == 4


def test_a_score_comes_back_from_its_abc_with_its_endings_and_triplets(tmp_path):
    first = COOLEYS[0].replace("FDFA", "(3FED FA").removesuffix("DEFD E4|")
    body = f"|:{first}1 DEFD E4:|2 DEFA Bdef|||:{COOLEYS[1][:-1]}:|"
    source = abc(tmp_path, body, header("4/4"), title="100% a \\ reel")
    assert melograph.sets(source, output=tmp_path / "out", to="abc,musicxml").form == "AABB"
    again = melograph.load(next((tmp_path / "out").glob("*.sets.abc")))
    assert again.title == "100% a \\ reel"
    assert again.notes.midi.tolist() == source.notes.midi.tolist()
    assert again.rhythm.onset_q == pytest.approx(source.rhythm.onset_q)
    for path in (tmp_path / "out").glob("*.musicxml"):
        assert_valid_musicxml(text := path.read_text())
        assert text.count("<rehearsal>") == 2


def test_no_form_is_invented(tmp_path):
    rng = np.random.default_rng(1)
    wandering = rows(rng.choice([62, 64, 66, 67, 69, 71, 73, 74], 500), 0.16, 0.02)
    ostinato = rows([62, 66, 69, 74, 71, 69, 67, 64] * 50, 0.16, 0.02)
    for method, notes in itertools.product(("default", "paper"), (wandering, ostinato)):
        found = melograph.sets(written(notes), method=method)
        assert not found.tunes and "no form" in found.note
    one_part = melograph.sets(written(played([notes_of(tmp_path, KESH, "A")])[0]))
    assert not one_part.tunes and "too short" in one_part.note


def test_the_papers_kernels_find_its_own_example():
    assert len(FORMS) * len(ROUNDS) == 24
    labels = np.array(list("AABBCCAABBCCDDEEDDEE"))
    similarity = (labels[:, None] == labels) + np.random.default_rng(0).normal(0, 0.1, (20, 20))
    assert [form for form, _ in greedy_forms(similarity, FORMS)] == ["AABBCCAABBCC", "AABBAABB"]


def test_the_command_on_a_noisy_recording_off_concert_pitch(tmp_path):
    tunes = [notes_of(tmp_path, tune, "AABB" * 2) for tune in (KESH, SWALLOWTAIL)]
    notes, starts_s = played(tunes, 0.15)
    samples = tone(notes + (0, 0, 1.3), rate_hz=16000)
    samples += np.random.default_rng(0).normal(0, 0.04, len(samples))
    path = record(tmp_path / "set.wav", samples, 16000)
    book = tmp_path / "book.abc"
    titled = {"Cooley's": (COOLEYS, "4/4"), "The Kesh": (KESH, "6/8")}
    book.write_text(
        "\n".join(f"X:1\nT:{t}\n{header(m)}\n{''.join(tune)}\n" for t, (tune, m) in titled.items())
    )
    common = "-o", tmp_path / "out", "--cache", tmp_path / "cache"
    formats = "musicxml,ly,abc,txt,csv,labels,wav,png"
    document = run_json("sets", path, *common, "--tunebook", book, "--to", formats, "--speed", 0.5)
    (result,) = document["results"]
    assert [tune["name"] for tune in result["tunes"]] == ["The Kesh", None]
    assert result["form"] == "AABBAABB / AABBAABB"
    assert [tune["start_s"] for tune in result["tunes"]] == pytest.approx(starts_s[:2], abs=0.2)
    assert soundfile.info(result["tunes"][1]["loops"]["B"]).duration == pytest.approx(14.4, abs=0.1)
    assert soundfile.info(result["files"]["wav"]).duration == pytest.approx(4 * 7.2, abs=0.2)
    assert set(result["files"]) == set(formats.split(","))
    (paper,) = run_json("sets", path, *common, "--method", "paper", "--to", "none")["results"]
    assert paper["form"] == result["form"]
    missing = run("sets", path, "--tunebook", tmp_path / "none.abc")
    assert missing.returncode == 1 and "none.abc" in missing.stderr


def test_a_tunebook_parts_two_tunes_that_were_taken_for_one(tmp_path):
    for name, tune in (("Kesh", KESH), ("Swallowtail", SWALLOWTAIL)):
        (tmp_path / "book").mkdir(exist_ok=True)
        text = f"X:1\nT:{name}\n{header('6/8')}\n{''.join(tune)}\n"
        (tmp_path / "book" / f"{name}.abc").write_text(text)
    music = written(played([notes_of(tmp_path, tune, "AABB") for tune in (KESH, SWALLOWTAIL)])[0])
    found = melograph.sets(music, forms="AABBCCDD", tunebook=tmp_path / "book")
    assert [(tune.name, tune.form) for tune in found.tunes] == [
        ("Kesh", "AABB"),
        ("Swallowtail", "AABB"),
    ]


def test_a_tune_is_named_from_a_book_that_bars_it_otherwise(tmp_path):
    in_sevens = "".join(KESH).replace("|", "z|")  # no eighth is then where it is played
    (tmp_path / "book.abc").write_text(f"X:1\nT:Kesh\n{header('7/8')}\n{in_sevens}\n")
    music = written(played([notes_of(tmp_path, tune, "AABB") for tune in (KESH, SWALLOWTAIL)])[0])
    found = melograph.sets(music, tunebook=tmp_path / "book.abc")
    assert [tune.name for tune in found.tunes] == ["Kesh", None]


def test_the_parts_of_the_demos_jigs_start_with_their_notes(tmp_path):
    """Its first jig's beats are heard late in one part and early in the other."""
    tune = melograph.sets(write_demo_set(tmp_path)).tunes[0]
    starts_s = 0.5 + (1 + 48 * np.arange(4)) * 20 / JIG_BPM
    assert [part.start_s for part in tune.parts] == pytest.approx(starts_s, abs=0.04)


def test_stretching_keeps_the_pitch_and_the_level():
    samples = np.sin(2 * np.pi * 440 * np.arange(16000) / 16000).astype(np.float32)
    slow = stretched(samples, 24000, 16000)
    assert abs(np.fft.rfft(slow)).argmax() / 1.5 == pytest.approx(440, abs=1)
    assert slow.std() == pytest.approx(samples.std(), rel=0.05)


# Plain twins of the fast kernels.


def test_lags_are_plain_products():
    tones = np.random.default_rng(0).normal(size=(700, 5)).astype(np.float32)
    plain = [
        [tones[at] @ tones[at - lag] * (lag <= at) for lag in range(40)] for at in range(20, 700)
    ]
    assert by_lag(tones, 20, 700, 40) == pytest.approx(np.array(plain), abs=1e-4)


def test_a_tunebook_fit_is_the_best_of_all_starts_and_keys():
    rng = np.random.default_rng(0)
    profile, classes = rng.normal(size=(6, 12)), rng.integers(12, size=20)
    plain = [
        max(
            sum(row[(one + key) % 12] for row, one in zip(profile, classes[at:], strict=False))
            for at in range(20)
        )
        for key in range(12)
    ]
    assert tunebook.best_fits(profile, classes) == pytest.approx(np.maximum(plain, 0), abs=1e-4)


def test_the_succession_and_its_probabilities_are_those_of_trying_every_choice():
    rng = np.random.default_rng(3)
    starts = rng.integers(0, 4, 9) * 20 + 6
    span, score = np.c_[starts, starts + rng.integers(1, 3, 9) * 20], rng.normal(0.5, 1, 9)
    totals = {}
    for mask in itertools.product((False, True), repeat=9):
        chosen = sorted(np.flatnonzero(mask), key=lambda one: span[one, 0])
        gaps = span[chosen[1:], 0] - span[chosen[:-1], 1]
        if (gaps >= 0).all():
            totals[tuple(chosen)] = score[chosen].sum() + 0.7 * (gaps == 0).sum()
    assert tuple(decoding.best_succession(span, score, 0.7, 120)) == max(totals, key=totals.get)
    whole = np.exp(list(totals.values())).sum()
    plain = [sum(np.exp(t) for c, t in totals.items() if one in c) / whole for one in range(9)]
    assert decoding.posteriors(span, score, 0.7, 120) == pytest.approx(plain)


def test_a_kernel_scores_the_likeness_of_each_phrase_to_its_earlier_pass():
    likeness = np.random.default_rng(0).uniform(0.1, 0.2, (400, 130))
    gains, edges_s = np.r_[np.zeros((1, 130)), likeness.cumsum(axis=0)], 0.2 * np.arange(500)
    kernel = np.array([[12, 4, 0, 1, 0]])  # one part of four phrases, played over and over
    earlier, starts, scores = chains.workspace(400)
    no_bar = np.full(401, -np.inf)
    count = chains.follow(gains, edges_s, 8, 104, kernel[0], no_bar, 0.0, earlier, starts, scores)
    plain = likeness[56:104, 48].sum() + chains.ANSWER * likeness[32:44, 24].sum()
    assert starts[:count].tolist() == list(range(8, 104, 12))
    assert scores[7] == pytest.approx(plain)
    found = chains.promising_tunes(
        gains, edges_s, 104, kernel, np.zeros(1, int), np.zeros(1), np.zeros((400, 1))
    )
    assert found[0] == pytest.approx([8, 104, 0, 8, plain])


def test_the_pulses_fall_on_planted_swung_onsets():
    planted = np.cumsum(np.rint(np.linspace(40, 34, 40))).astype(int)
    curve = np.random.default_rng(0).normal(-0.3, 0.3, planted[-1] + 5)
    curve[planted] += 3
    curve[planted[1:] - np.rint(np.diff(planted) * 0.38).astype(int)] += 2
    periods = 200 * pulse.EIGHTHS_S
    found = pulse.best_pulses(curve, periods, np.zeros((1, len(periods))), pulse.FEELS[2])
    assert found[-39:].tolist() == planted[1:].tolist()


def test_peaks_fold_onto_their_pitch_class():
    time_s = np.arange(1024) / 16000
    waves = [np.zeros(1024)] * 2 + [np.sin(2 * np.pi * hz * time_s) for hz in (440, 1046.5, 298.8)]
    folded = pitch_classes.fold_peaks(abs(np.fft.rfft(waves * np.hanning(1024))).astype("f") / 256)
    assert folded[2:, :36].argmax(axis=1).tolist() == [27, 0, 7]  # A, C, and D a third sharp
    assert folded[1, 36] == 0 < folded[2, 36]


def test_written_parts_that_end_alike_are_still_eight_bars(tmp_path):
    first, second = (part.split("|")[:8] for part in COOLEYS)
    parts = [first[:4] + first[:2] + first[6:], second[:4] + first[:2] + first[6:]]
    body = "".join(f"|:{'|'.join(part)}:|" for part in parts)
    assert melograph.sets(abc(tmp_path, body, header("4/4"))).form == "AABB"
