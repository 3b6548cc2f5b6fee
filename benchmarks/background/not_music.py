"""Whether what is not music leaves the score alone.

python -m benchmarks.background.not_music [RELEASE] [--half train] [--step N] [--only TABLE]

RELEASE is a checkout of the last release, which is measured beside this one.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.random import Generator

from benchmarks import data, speakers
from benchmarks.background import intrusions
from benchmarks.scoring import note_f
from benchmarks.tables import print_rows
from benchmarks.training.speech_data import opening, teaching_field
from benchmarks.transcription.score_measure import Line, agreement, top_line
from melograph.hearing.background.hum import hum_hz
from melograph.hearing.background.speech import hear_speech, spoken_spans
from melograph.hearing.background.steady_drone import drone_hz
from melograph.hearing.background.steady_lines import steady_lines
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats, midi_to_hz

Spoil = Callable[[Generator, Floats, Path], Floats]
FOLDER = data.SCRATCH / "not-music"
KEPT = 0.9
# Run by either version, so it uses only what both have.
WRITER = """
import json, sys, melograph
for path in sys.argv[1:]:
    music = melograph.load(path)
    notes, rhythm = music.notes, music.rhythm
    columns = notes.onset_s, notes.offset_s, notes.midi, music.written_midi
    rows = zip(*(column.tolist() for column in (*columns, rhythm.onset_q, rhythm.duration_q)))
    print(json.dumps({"key": music.key, "rows": list(rows)}), flush=True)
"""


@cache
def _voices(half: str) -> list[Floats]:
    return speakers.guiding_voices() if half == "train" else speakers.held_out_voices()


def _rng(path: Path, what: str) -> Generator:
    return np.random.default_rng(zlib.crc32(f"{path.name} {what}".encode()))


def _announced(rng: Generator, song: Floats, path: Path, *, silent: bool = False) -> Floats:
    """Before the song or after it, and half of the time from an old carrier."""
    voices = _voices(path.parent.name)
    said, pause = intrusions.announcement(rng, voices[rng.integers(len(voices))], song.std())
    said = intrusions.on_old_carrier(rng, said) if rng.random() < 0.5 else said
    return np.concatenate([said * (not silent), pause, song][:: rng.choice([1, -1])])


def _droned(rng: Generator, tune: Floats, path: Path) -> Floats:
    """On the tune's last note, an octave down where that is in a drone's range."""
    closing = data.table(path.with_suffix(".notes.csv"))[-1, 2]
    f0_hz = float(midi_to_hz(closing - 12 * (closing > 50)))
    return intrusions.with_drone(rng, tune, f0_hz, wavering=rng.random() < 0.5)


SPOILERS: dict[str, Spoil] = {
    "an announcement": _announced,
    "hum": lambda rng, song, _: intrusions.with_hum(rng, song, drifting=rng.random() < 0.5),
    "silence for the announcement": partial(_announced, silent=True),
    "a channel that turns": lambda rng, song, _: intrusions.with_faulty_channel(rng, song, -1),
    "a channel that dies": lambda rng, song, _: intrusions.with_faulty_channel(rng, song, 0),
    "a drone": _droned,
}

SAMPLED = list(SPOILERS)[2:]  # these are tried on every third song


def transcribed(paths: list[Path], what: str, checkout: Path) -> list[dict[str, Any]]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    made = [FOLDER / f"{path.stem} {what}.wav" for path in paths]
    for path, wav in zip(paths, made, strict=True):
        if not wav.exists():
            samples, seed = (
                data.samples(path),
                what.replace("silence for the announcement", "an announcement"),
            )
            if what != "clean":
                samples = SPOILERS[what](_rng(path, seed), samples, path)
            soundfile.write(wav, samples, RATE_HZ, "FLOAT")
    printed = subprocess.run(
        [sys.executable, "-c", WRITER, *map(str, made)],
        env=os.environ | {"PYTHONPATH": str(checkout / "toolkit")},
        cwd=checkout,
        stdout=subprocess.PIPE,
        check=True,
    ).stdout
    return [json.loads(line) for line in printed.splitlines()]


def _line(found: dict[str, Any]) -> Line:
    return top_line([(round(row[4], 4), round(row[3]), 0) for row in found["rows"] if row[5]])


def kept_notes(songs: list[Path], checkouts: dict[str, tuple[Path, int]]) -> None:
    """Each version against its own score of the clean recording."""
    rows = []
    for version, (checkout, step) in checkouts.items():
        clean = transcribed(songs[::step], "clean", checkout)
        for what in SPOILERS:
            fewer = 3 if what in SAMPLED and checkout == data.ROOT else 1
            spoiled = transcribed(songs[:: step * fewer], what, checkout)
            pairs = list(zip(clean[::fewer], spoiled, strict=True))
            found = [agreement(_line(before), _line(after)) for before, after in pairs]
            pitches, notes = np.array([(same.pitches, same.notes) for same in found]).T
            new_keys = sum(before["key"] != after["key"] for before, after in pairs)
            shares = pitches.mean(), pitches.min(), notes.mean(), notes.min()
            rows.append([what, version, len(pairs), *shares, int(np.sum(notes < KEPT)), new_keys])
    measures = "pitches", "worst", "with values", "worst", f"under {KEPT}", "other key"
    rows.sort(key=lambda row: list(SPOILERS).index(row[0]))
    print_rows(["Added", "Version", "songs", *measures], rows)


def over_drones(checkouts: dict[str, tuple[Path, int]]) -> None:
    paths, rows = data.files("instruments/*.ogg")[1::3], []
    for version, (checkout, _) in checkouts.items():
        rows.append([version, len(paths)])
        for what in ("clean", "a drone"):
            scores = [
                note_f(data.table(path.with_suffix(".notes.csv")), np.array(found["rows"]))[0]
                for path, found in zip(paths, transcribed(paths, what, checkout), strict=True)
            ]
            rows[-1] += [np.mean(scores), min(scores)]
    print_rows(["Version", "parts", "alone", "worst", "over a drone", "worst"], rows)


def _inside(time_s: Floats, spans_s: Floats) -> np.ndarray:
    return np.searchsorted(spans_s.ravel(), time_s) % 2 == 1


def announcements(songs: list[Path]) -> None:
    """Each voice speaks before a song, between two and after one."""
    rows = []
    for carrier in ("as recorded", "in a room, on an old carrier"):
        covered, lost, count = [], 0, 0
        for number, voice in enumerate(_voices(songs[0].parent.name)):
            rng, parts, said_s, sung_s = np.random.default_rng(number), [], [], []
            for turn in range(5):
                at_s = sum(map(len, parts)) / RATE_HZ
                said, pause = intrusions.announcement(rng, voice, 1)
                if turn % 2:
                    path = songs[(2 * number + turn // 2) % len(songs)]
                    notes = data.table(path.with_suffix(".notes.csv"))[:20, :2]
                    song = data.samples(path)[: round(notes[-1, 1] * RATE_HZ)]
                    parts += [song / song.std(), pause]
                    sung_s += (at_s + notes.mean(axis=1)).tolist()
                else:
                    loud = abs(said[::160]) > 0.3 * said.std()
                    parts += [said, pause]
                    said_s.append(at_s + np.flatnonzero(loud) / 100)
            samples = np.concatenate(parts)
            samples = (
                samples if carrier == "as recorded" else intrusions.on_old_carrier(rng, samples)
            )
            spans_s = spoken_spans(hear_speech(Sound.of(samples)))
            covered += [_inside(time_s, spans_s).mean() for time_s in said_s]
            lost, count = lost + int(_inside(np.array(sung_s), spans_s).sum()), count + len(sung_s)
        whole = int(np.sum(np.array(covered) > KEPT))
        rows.append([carrier, len(covered), whole, np.mean(covered), f"{lost} of {count}"])
    header = "announcements", "left out", "share of their time", "sung notes lost"
    print_rows(["Sound", *header], rows)


def _music() -> Iterator[tuple[str, list[Path]]]:
    taught = teaching_field()
    yield "field recordings that taught", taught
    yield "other field recordings", sorted(set(data.files("world-singing/*.ogg")) - set(taught))
    yield "makam, two singers", data.files("solo-singing/makam/[is]*/*.ogg")
    yield "flamenco", data.files("flamenco/*")
    yield (
        "Hindustani and Carnatic voices",
        [
            *data.files("carnatic/hindustani-stems/*Vox.ogg")[2:],
            *data.files("carnatic/hindustani-stems/VS_*"),
            *data.files("carnatic/audio/sri-*"),
        ],
    )
    yield "amateurs of MIR-QBSH", data.files("sung-patterns/recordings/*[02468]/*.ogg")
    yield "karaoke voices of MIR-1K", data.mir1k("test")
    yield (
        "SSVD, vocadito and PJS",
        [
            *data.files("solo-singing/ssvd/test/*.ogg"),
            *data.files("solo-singing/vocadito/*.flac"),
            *data.files("written/pjs/*.ogg")[::2],
        ],
    )
    yield (
        "instruments and mixes",
        [
            *data.files("irish/lexington/*.ogg")[::4],
            *data.files("instruments/05*.ogg"),
            *data.files("accompanied/mirex05/*.ogg"),
        ],
    )


def false_alarms() -> None:
    """In the first two minutes of real music that has no announcement added."""
    rows = []
    for name, paths in _music():
        minutes, found = 0.0, np.zeros(4)
        for path in paths:
            sound = Sound.of(opening(path, 120))
            spans_s, spans = spoken_spans(hear_speech(sound)), steady_lines(sound)
            hum, drone = any(map(hum_hz, spans)), any(drone_hz(sound, lines) for lines in spans)
            minutes += sound.duration_s / 60
            found += len(spans_s) > 0, np.diff(spans_s).sum(), hum, drone
            if len(spans_s) or hum or drone:
                print(path.name, spans_s.round(1).tolist(), hum, drone, file=sys.stderr)
        rows.append([name, len(paths), round(minutes), *map(round, found)])
    header = "recordings", "minutes", "with speech", "seconds of it", "with hum", "with a drone"
    print_rows(["Music", *header], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", type=Path)
    parser.add_argument("--half", choices=("train", "test"), default="test")
    parser.add_argument("--step", type=int, default=1, help="take every so many songs")
    parser.add_argument("--only", choices=("kept", "drones", "announcements", "alarms"))
    given = parser.parse_args()
    songs = data.files(f"solo-singing/ssvd/{given.half}/*.ogg")
    checkouts = {"Melograph": (data.ROOT, given.step)}
    checkouts |= {"the release": (given.release, 8 * given.step)} if given.release else {}
    tables = {
        "kept": partial(kept_notes, songs, checkouts),
        "drones": partial(over_drones, checkouts),
        "announcements": partial(announcements, songs),
        "alarms": false_alarms,
    }
    for name in [given.only] if given.only else tables:
        tables[name]()


if __name__ == "__main__":
    main()
