"""Tunes, parts and types in sets: python -m benchmarks.sets.quality [train] [speed]"""

from __future__ import annotations

import csv
import json
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile

import melograph
from benchmarks import data, peers
from benchmarks.sets.dance_tunes import dance_tunes, on_grid
from benchmarks.sets.joined_sets import joined_sets, real_recordings
from benchmarks.sets.synthetic_sets import in_a_pub, synthetic_sets
from benchmarks.tables import method_name, print_rows
from melograph.analysis.sets.chroma import evidence_of
from melograph.analysis.sets.consensus import likeliest_line, mean_rows
from melograph.analysis.sets.labelling import SetMethod, find_tunes, label_parts
from melograph.analysis.sets.playing import Playing
from melograph.commands.sets.tunebook import read_book
from melograph.model.key import Key
from melograph.model.units import RATE_HZ

METHODS = {"paper": SetMethod(paper=True), "default": SetMethod()}
ROUNDS = 6  # the first only warms up
TIMED = {
    "Cooley's, on a flute": "lexington/cooleys*",
    "The Sweets of May, on a fiddle": "lexington/*sweets*",
    "Frank's Reel": "lexington/*franks*",
    "a session's reel": "vancouver/16*",
    "a session's set of two reels": "vancouver/19*",
}
Rows = Iterator[list[object]]


def heard(path: Path, pub: bool = False) -> dict[str, list[Playing]]:
    if pub:
        samples = data.samples(path)
        path = data.SCRATCH / "pub" / f"{path.parent.name}-{path.stem}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        noisy = in_a_pub(np.random.default_rng(len(samples)), samples)
        soundfile.write(path, noisy / abs(noisy).max(), RATE_HZ)
    music = data.transcribed(path)
    return {name: find_tunes(evidence_of(music), method, music) for name, method in METHODS.items()}


def counts(
    truth: list[tuple[str, float]], found: list[tuple[str, float]], within_s: float
) -> list[int]:
    """Hits and both totals. Parts are far longer than the tolerance, so none is hit twice."""
    hits = sum(any(a == b and abs(s - t) <= within_s for b, t in found) for a, s in truth)
    return [hits, len(truth) + len(found)]


def timed_rows(label: str, paths: Iterable[Path], within_s: float, pub: bool = False) -> Rows:
    totals = {name: np.zeros((2, 2)) for name in METHODS}
    for path in paths:
        truth = json.loads(path.with_suffix(".json").read_text())
        parts = [(part["label"], part["start_s"]) for tune in truth for part in tune["parts"]]
        changes = [("", tune["start_s"]) for tune in truth[1:]]
        for name, tunes in heard(path, pub).items():
            found = [
                part for tune in tunes for part in zip(tune.letters, tune.starts_s, strict=True)
            ]
            totals[name][0] += counts(parts, found, within_s)
            totals[name][1] += counts(changes, [("", t.starts_s[0]) for t in tunes[1:]], within_s)
    for name, total in totals.items():
        part_f, change_f = 2 * total[:, 0] / total[:, 1]
        yield [label, method_name(name), part_f if parts else None, change_f]


def real_rows(pub: bool) -> Rows:
    rows = [(kind, count, heard(path, pub)) for path, kind, count in real_recordings()]
    for name in METHODS:
        sets = [len(found[name]) == count for _, count, found in rows if count > 1]
        singles = [len(found[name]) == 1 for _, count, found in rows if count == 1]
        kinds = [{tune.kind.name for tune in found[name]} == {kind} for kind, _, found in rows]
        shares = [f"{sum(one)} of {len(one)}" for one in (sets, singles, kinds)]
        yield ["in a pub" if pub else "as recorded", method_name(name), *shares]


def false_forms() -> None:
    folders = ("world-singing", "other-sounds", "solo-singing/makam", "flamenco", "vibrato")
    paths = [path for folder in folders for path in data.files(f"{folder}/**/*.ogg")]
    found = [heard(path) for path in paths]
    given = {name: sum(bool(one[name]) for one in found) for name in METHODS}
    rows = [[method_name(name), f"{count} of {len(paths)}"] for name, count in given.items()]
    print_rows(["Method", "recordings of other music given a form"], rows)


def consensus_row(paths: list[Path], split: str) -> None:
    """The share of eighths with the written pitch class, in one pass and in all folded."""
    book, single, folded = {tune.title: tune for tune in dance_tunes(split)}, [], []
    for path in paths:
        truth = json.loads(path.with_suffix(".json").read_text())
        for tune in label_parts(data.transcribed(path), SetMethod()).tunes:
            playing = tune.playing
            true = min(truth, key=lambda one: abs(one["start_s"] - playing.starts_s[0]))
            for letter, (part, _) in zip("ABCDEF", book[true["title"]].parts, strict=False):
                if passes := list(playing.passes(letter)):
                    written = on_grid(np.array(part), book[true["title"]].eighths)
                    for shares, some in ((single, passes[:1]), (folded, passes)):
                        line = likeliest_line(mean_rows(tune.votes, some), tune.key)
                        steps = (np.resize(line, len(written)) - written).astype(int) % 12
                        shares.append(np.bincount(steps).max() / len(steps))  # in any key
    rows = [["one pass", np.mean(single)], ["the consensus", np.mean(folded)]]
    print_rows(["Written from", "eighths right"], rows)


def names_and_keys() -> None:
    table = data.files("irish/lexington/corpus.csv")[0]
    with table.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["key"]]
    method, keys, names = SetMethod(book=read_book(str(data.DATA / "irish/abc"))[0]), [], []
    for row in rows:
        loaded = data.transcribed(table.parent / row["file"])
        tune = label_parts(loaded, method).result.tunes[0]
        keys.append(tune.key == str(Key.parse(row["key"])))
        if tune.name or any(one.title.lower() == row["tunes"].lower() for one in method.book):
            names.append((tune.name or "").lower() == row["tunes"].lower())
    found = {"keys": keys, "names, of tunes that are in the tunebook or were given one": names}
    print_rows(
        ["Of", "right"], [[what, f"{sum(one)} of {len(one)}"] for what, one in found.items()]
    )


def speed() -> None:
    rows = []
    for name, pattern in TIMED.items():
        path, rounds = data.files(f"irish/{pattern}.ogg")[0], []
        for _ in range(ROUNDS):
            began = time.perf_counter()
            peers.basic_pitch_notes(path)
            between = time.perf_counter()
            melograph.sets(loaded := melograph.load(path))
            rounds.append((between - began, time.perf_counter() - between))
        times_s = np.median(rounds[1:], axis=0)
        rows.append([name, loaded.source, round(loaded.contour.end_s), *times_s])
    print_rows(["Recording", "heard as", "length, s", "Basic Pitch, s", "Melograph, s"], rows)


def main(split: str) -> None:
    synthetic, joined = synthetic_sets(split), joined_sets(2 if split == "test" else 1)
    rows = [
        *timed_rows("synthetic", synthetic, 1),
        *timed_rows("synthetic, in a pub", synthetic, 1, pub=True),
        *timed_rows("joined", joined, 2),
        *timed_rows("joined, in a pub", joined, 2, pub=True),
    ]
    print_rows(["Sets", "method", "F of parts", "F of tune changes"], rows)
    rows = [*real_rows(pub=False), *real_rows(pub=True)]
    print_rows(["Recordings", "method", "sets counted right", "single tunes", "types right"], rows)
    false_forms()
    consensus_row(synthetic[:8], split)
    names_and_keys()


if __name__ == "__main__":
    speed() if "speed" in sys.argv else main("train" if "train" in sys.argv else "test")
