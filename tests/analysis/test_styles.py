import csv
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import melograph
from benchmarks.data import DATA
from melograph.analysis.styles.forest import open_forest
from melograph.analysis.styles.vocal import ALL_NAMES, shipped_forest
from melograph.commands.demo.demo_song import RATE_HZ, sing_demo
from melograph.likeness.agreement import agreement
from melograph.model.units import midi_to_hz
from tests.helpers import (
    TUNE,
    assert_valid_musicxml,
    hear,
    line,
    needs_data,
    record,
    rows,
    run,
    run_json,
    tone,
)


def track(path, time_s, midi):
    np.savetxt(
        path,
        np.c_[time_s, np.nan_to_num(midi_to_hz(midi))],
        "%.3f",
        ",",
        header="time_s,f0_hz",
        comments="",
    )
    return path


def singer(path, seed, trembling):
    """A synthetic pitch track: long notes with vibrato, or quick plain ones."""
    rng, count = np.random.default_rng(seed), 9 if trembling else 30
    midi = rng.uniform(52, 66) + np.cumsum(rng.choice([-2, -1, 1, 2], count))
    notes = rows(midi, rng.uniform(0.8, 1.2, count) * 9 / count, 0.06)
    time_s, midi = line(notes, vibrato=rng.uniform(0.4, 0.7) * trembling)
    return track(path, time_s, midi + rng.normal(0, 0.02, len(midi)))


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    table = ["file,region,toss"]
    for number in range(14):
        singer(folder / f"{number:02}.csv", number, number % 2)
        table.append(f"{number:02}.csv,{('=north', 'south')[number % 2]},{'ab'[number // 2 % 2]}")
    track(folder / "silent.csv", np.arange(300) / 100, np.where(np.arange(300) < 12, 60, np.nan))
    (folder / "corpus.csv").write_text("\n".join([*table, "silent.csv,south,a"]))
    return folder


@pytest.fixture(scope="module")
def mapped(corpus, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    to = "csv,scl,map,dictionary,wav,musicxml"
    return run_json(
        "styles",
        corpus,
        "-o",
        out,
        "--group-by",
        "region",
        "--group-by",
        "toss",
        "--to",
        to,
        "--jobs",
        1,
    )


def annotated_mixes(folder):
    """The demo's voice over two other tunes, with its pitch track beside each mix."""
    folder.mkdir()
    voice = sing_demo()[0]
    sung = melograph.load(record(folder / "0.wav", voice, RATE_HZ)).contour
    for number in range(5):
        tunes = (rows(np.resize(TUNE, 60) + shift + number, 0.35, 0.1) for shift in (-17, 9))
        band = np.resize(sum(tone(one, rate_hz=RATE_HZ) for one in tunes), len(voice))
        record(folder / f"{number}.wav", 0.4 * (voice + band), RATE_HZ)
        track(folder / f"{number}.f0.csv", sung.time_s, sung.midi)


def table(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_two_ways_of_singing_are_two_clusters_with_their_reasons(mapped):
    clusters = [one["cluster"] for one in mapped["results"]]
    assert clusters == [1, 2] * 7 + [None]
    assert mapped["results"][-1]["kind"] == "no vocal contours"
    assert "much vibrato" in mapped["clusters"][1]["description"].lower()
    assert "fast notes" in mapped["clusters"][0]["description"].lower()
    assert mapped["structure"]["real"] and mapped["structure"]["stability"] > 0.9
    region, toss = mapped["agreement"]
    assert (region["value"], region["same_as_neighbour"]) == (1, 1)
    assert region["p"] < 0.002 and toss["p"] > 0.5
    for cluster in mapped["clusters"]:
        for contour in cluster["typical"]:
            assert contour["input"] in cluster["inputs"]
            assert soundfile.info(contour["clip"]).duration == pytest.approx(
                contour["end_s"] - contour["start_s"], abs=0.05
            )


def test_the_tables_are_tidy_and_joined(mapped):
    first, summary = mapped["results"][1], table(mapped["files"]["csv"])
    assert [row["region"] for row in summary[:2]] == ["'=north", "south"]
    assert float(summary[1]["vibrato_coverage"]) == first["vibrato"]["coverage"] > 0.8
    points, features = table(first["files"]["contours"]), table(mapped["files"]["features"])
    assert list(points[0]) == ["contour", "time_s", "f0_hz", "vocal_probability"]
    assert len(features[0]) == 33
    assert len(features) == sum(one["vocal_contours"] for one in mapped["results"])
    assert {row["contour"] for row in points} == {
        row["contour"] for row in features if row["input"] == first["input"]
    }
    score = Path(first["files"]["musicxml"]).read_text()
    assert_valid_musicxml(score)
    assert score.count(">vib.<") == len(first["vibrato_spans"]) == 9


def test_one_seed_gives_one_result(corpus, mapped):
    again = melograph.styles(corpus)
    assert [one.position and list(one.position) for one in again.recordings] == [
        one["position"] for one in mapped["results"]
    ]


def test_a_saved_dictionary_places_new_recordings(mapped, corpus, tmp_path):
    new = [singer(tmp_path / f"new{number}.csv", 50 + number, number) for number in (0, 1)]
    placed = melograph.styles(
        *new, corpus / "04.csv", dictionary=mapped["files"]["dictionary"], output=tmp_path / "out"
    )
    assert [one.cluster for one in placed.recordings] == [1, 2, 1]
    assert placed.recordings[2].position == pytest.approx(
        mapped["results"][4]["position"], abs=1e-3
    )
    assert placed.recordings[2].neighbours[0] == {"input": str(corpus / "04.csv"), "distance": 0}
    with pytest.raises(melograph.OptionError, match="--method default"):
        melograph.styles(*new, dictionary=mapped["files"]["dictionary"], method="paper")


def test_a_dictionary_of_version_1_still_places(tmp_path):
    new = [singer(tmp_path / f"{number}.csv", 50 + number, number) for number in (0, 1)]
    placed = melograph.styles(*new, dictionary=Path(__file__).with_name("version-1.dictionary.npz"))
    assert [one.cluster for one in placed.recordings] == [1, 2]
    assert "much vibrato" in placed.clusters[1].description.lower()


def test_a_vocal_classifier_of_version_1_opens_whole_and_still_judges(tmp_path):
    saved = Path(__file__).with_name("version-1.classifier.npz")  # trained on `annotated_mixes`
    forest = open_forest(saved, ALL_NAMES)
    assert (len(forest.roots), len(forest.value), len(forest.names)) == (80, 838, 39)
    features = np.outer([-100, 0, 0.5, 1000], np.ones(39))
    assert forest.probability(features) == pytest.approx([0.1632, 0.1835, 0.3338, 0.7417], abs=1e-4)
    annotated_mixes(tmp_path / "mixes")
    (judged,) = melograph.styles(tmp_path / "mixes/0.wav", classifier=saved).recordings
    assert judged.vocal_contours == pytest.approx(17, abs=4)


def test_a_wrong_or_damaged_saved_file_is_named(mapped, corpus, tmp_path):
    saved, cut = Path(mapped["files"]["dictionary"]), tmp_path / "cut.npz"
    cut.write_bytes(saved.read_bytes()[:2000])
    with zipfile.ZipFile(newer := tmp_path / "newer.npz", "w") as archive:
        archive.writestr("index.json", '{"version": 99}')
    for path, cause in ((cut, "damaged"), (newer, "newer"), (tmp_path / "none", "No such")):
        with pytest.raises(melograph.InputError, match=cause):
            melograph.styles(corpus, dictionary=path)
    with pytest.raises(melograph.InputError, match="not a melograph vocal classifier"):
        melograph.styles(corpus, classifier=saved)
    forest = shipped_forest(False)
    replace(forest, right=forest.right * 1000).save(cut)
    with pytest.raises(melograph.InputError, match="do not hold together"):
        open_forest(cut, ALL_NAMES)


def test_one_way_of_singing_is_said_to_have_no_structure(tmp_path):
    found = melograph.styles(*(singer(tmp_path / f"{n}.csv", n, False) for n in range(12)))
    assert found.note.startswith("No real structure")


def test_copies_of_one_recording_do_not_differ(tmp_path):
    found = melograph.styles(*[melograph.load(singer(tmp_path / "a.csv", 0, True))] * 7)
    assert "do not differ" in found.note


def test_the_papers_method_clusters_too(corpus):
    found = melograph.styles(corpus, method="paper", clusters=2)
    assert [one.cluster for one in found.recordings[:14]] == [1, 2] * 7
    assert found.recordings[1].vibrato.rate_hz == pytest.approx(5.7, abs=0.15)


def test_too_few_recordings_still_get_their_measures(corpus, tmp_path):
    done = run("styles", corpus / "01.csv", "-o", tmp_path)
    assert done.returncode == 0
    assert "vibrato of 5.7 Hz" in done.stdout and "Too few recordings" in done.stdout


@pytest.mark.parametrize("rate_hz", [4, 5.5, 8])
def test_vibrato_rate_and_extent_from_sound(tmp_path, rate_hz):
    time_s = np.arange(3 * RATE_HZ) / RATE_HZ
    phase = (
        2
        * np.pi
        * np.cumsum(midi_to_hz(60.2 + 0.3 * np.sin(2 * np.pi * rate_hz * time_s)))
        / RATE_HZ
    )
    path = record(
        tmp_path / "a.wav", sum(0.1 * np.sin(n * phase) / n for n in range(1, 9)), RATE_HZ
    )
    vibrato = melograph.styles(path).recordings[0].vibrato
    assert vibrato.rate_hz == pytest.approx(rate_hz, abs=0.1)
    assert vibrato.extent_cents == pytest.approx(30, rel=0.1)
    assert vibrato.coverage > 0.9


def test_measures_and_scale_of_a_known_line(tmp_path):
    scale = 60 + np.array([0, 0, 0, 2, 3.5, 5, 7, 5, 3.5, 2, 0, 0])
    time_s, midi = line(rows(scale, 0.5, 0.05))
    found = melograph.styles(
        track(tmp_path / "rást.csv", time_s, midi), output=tmp_path
    ).recordings[0]
    assert found.scale_cents == pytest.approx((0, 200, 350, 500, 700), abs=2)
    assert found.vibrato == melograph.Vibrato(None, None, 0)
    expected = {
        "notes_per_s": 2,
        "range_semitones": 7,
        "stability": 1,
        "slides_per_s": 0,
        "ornaments_per_s": 0,
        "most_sung_hz": 261.6,
    }
    assert {name: found.measures[name] for name in expected} == pytest.approx(expected, rel=0.04)
    lines = (tmp_path / "rást.styles.scl").read_text("ascii").splitlines()
    assert lines[2:] == [" 5", " 200.0", " 350.0", " 500.0", " 700.0", " 2/1"]


def test_slides_and_ornaments_are_told_from_steps(tmp_path):
    time_s = np.arange(600) / 100
    sliding = np.interp(time_s, (0, 1, 1.4, 3, 3.4, 6), (60, 60, 64, 64, 60, 60))
    graced = line(rows([60, 62, 60] * 4, [0.6, 0.15, 0.6] * 4))
    slides, graces = melograph.styles(
        track(tmp_path / "a.csv", time_s, sliding), track(tmp_path / "b.csv", *graced)
    ).recordings
    assert slides.measures["slides_per_s"] == pytest.approx(2 / 6, abs=0.01)
    assert graces.measures["slides_per_s"] == 0
    assert graces.measures["ornaments_per_s"] == pytest.approx(4 / 5.4, abs=0.05)


def test_a_quantity_is_tested_as_one_and_empty_cells_are_left_out():
    labels, rng = np.arange(30) % 2, np.random.default_rng(0)
    numbers = np.r_[labels[:28] * 10 + rng.normal(size=28), np.nan, np.nan]
    found = agreement("x", [*map(str, numbers[:28]), "", "NA"], numbers, labels, labels, rng)
    assert (found["measure"], found["recordings"]) == ("variance explained", 28)
    assert found["value"] > 0.9 and found["p"] < 0.001


def test_the_voice_is_told_from_its_band_and_a_user_can_train_the_judge(tmp_path):
    annotated_mixes(tmp_path / "mixes")
    trained = run_json(
        "train-vocal", tmp_path / "mixes", "-o", tmp_path / "out", "--cache", tmp_path / "cache"
    )
    assert min(trained["accuracy"], trained["shipped_accuracy"]) > 0.85
    found = melograph.styles(
        tmp_path / "mixes/0.wav",
        classifier=trained["files"]["classifier"],
        source="accompanied",
        cache=tmp_path / "cache",
    )
    assert found.recordings[0].vocal_contours == pytest.approx(
        trained["results"][0]["vocal_contours"], rel=0.25
    )


def test_silence_has_no_vocal_contours(tmp_path):
    found = melograph.styles(hear(tmp_path, np.zeros(40000)), output=tmp_path, to="all").recordings[
        0
    ]
    assert (found.kind, found.cluster, found.vibrato.coverage) == ("no vocal contours", None, 0)


@needs_data
def test_speech_and_instruments_are_flagged_and_left_out_unless_asked(corpus):
    others = [
        DATA / f"other-sounds/{name}.ogg" for name in ("speech-male", "sax-phrase-short", "vignesh")
    ]
    found = melograph.styles(*others, corpus).recordings[:3]
    assert [(one.kind, one.cluster is None) for one in found] == [
        ("spoken", True),
        ("instrumental", True),
        ("sung", False),
    ]
    assert all(
        one.cluster for one in melograph.styles(*others, corpus, include_all=True).recordings[:3]
    )
