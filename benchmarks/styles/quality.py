"""Vocal contours, kinds of recording and neighbours: python -m benchmarks.styles.quality [speed]"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

import melograph
from benchmarks import data
from benchmarks.running import measured_run
from benchmarks.tables import method_name, print_rows
from benchmarks.training.melody import effects
from benchmarks.transcription.mixtures import heard, mir1k_mixes, mirex05_mixes
from melograph.analysis.styles.portrait import StyleMethod, portray
from melograph.analysis.styles.vocal import vocal_labels, weighted_accuracy
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import RATE_HZ

RECORDINGS, SECONDS = 2808, 30


def vocal_contours() -> None:
    rows = []
    for name, mixes in (("MIR-1K", list(mir1k_mixes("test"))), ("MIREX05", list(mirex05_mixes()))):
        accuracies = []
        for method in (StyleMethod(paper=True), StyleMethod()):
            found = [(portray(music, "", method), truth) for music, truth in mixes]
            vocal = np.concatenate([vocal_labels(one.contours, truth) for one, truth in found])
            probability = np.concatenate([one.probability for one, _ in found])
            accuracies.append(weighted_accuracy(probability, vocal))
        rows.append([name, len(vocal), *accuracies])
    print_rows(["Music", "contours", "`--method paper`", "Melograph"], rows)


def _counted(kinds: Iterable[str]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in Counter(kinds).most_common())


def kinds() -> None:
    groups = {
        "field recordings": "world-singing/*.ogg",
        "makam phrases": "solo-singing/makam/*/*.ogg",
        "instruments": "vibrato/[bw]*/*.ogg vibrato/violin/*.ogg irish/lexington/[a-f]*.ogg",
        "speech": "other-sounds/speech*",
    }
    rows = []
    for name, patterns in groups.items():
        paths = [path for pattern in patterns.split() for path in data.files(pattern)]
        styles = (portray(data.transcribed(path), "", StyleMethod()).style for path in paths)
        rows.append([name, _counted(one.kind for one in styles)])
    rng, found = np.random.default_rng(0), []
    for path in data.files(groups["speech"]):
        for take in range(4):
            samples = effects.room(rng, effects.unit_level(data.samples(path)), -8)
            samples = effects.microphone(rng, samples + 0.1 * effects.noise(rng, len(samples)))
            found.append(
                portray(heard(f"{path.stem}-{take}", 0.05 * samples), "", StyleMethod()).style.kind
            )
    print_rows(["Recordings", "called"], [*rows, ["speech in a noisy room", _counted(found)]])


def singers() -> None:
    folder, rows = data.files("solo-singing/makam")[0], []
    for method in ("paper", "default"):
        found = melograph.styles(folder, method=method, cache=data.CACHE).recordings
        pairs = [
            [name.split("/")[-2] for name in (one.input, one.neighbours[0]["input"])]
            for one in found
            if one.neighbours
        ]
        sizes = np.array(list(Counter(own for own, _ in pairs).values()))
        chance = sizes @ (sizes - 1) / (len(pairs) * (len(pairs) - 1))
        rows.append([method_name(method), np.mean([a == b for a, b in pairs]), chance])
    print_rows(["Method", "nearest neighbour is the same singer", "by chance"], rows)


def _varied(music: Transcription, rng: np.random.Generator) -> Transcription:
    """With its intervals widened or narrowed, and a slow drift."""
    middle_hz, power = np.nanmedian(music.contour.f0_hz), rng.uniform(0.8, 1.25)
    drift, speed = rng.uniform(0, 0.02), rng.uniform(0.5, 6)

    def moved(line: Contour) -> Contour:
        f0_hz = (
            middle_hz
            * (line.f0_hz / middle_hz) ** power
            * (1 + drift * np.sin(speed * line.time_s))
        )
        return replace(line, f0_hz=f0_hz.astype(np.float32))

    return replace(music, contour=moved(music.contour), contours=tuple(map(moved, music.contours)))


def speed() -> None:
    import soundfile

    sounds, saved = data.SCRATCH / "styles-sounds", data.SCRATCH / "styles-saved"
    paths, rng = data.files("world-singing/*.ogg"), np.random.default_rng(0)
    if not saved.exists():
        sounds.mkdir(parents=True, exist_ok=True)
        for number in range(RECORDINGS // 20):
            samples = np.resize(data.samples(paths[number % len(paths)]), SECONDS * RATE_HZ)
            soundfile.write(sounds / f"{number}.flac", samples, RATE_HZ)
        originals = [melograph.load(sounds / f"{number}.flac") for number in range(len(paths))]
        for number in range(RECORDINGS):
            _varied(originals[number % len(paths)], rng).save(saved / f"{number}.melograph")
    rows = []
    for command, folder, to in (
        ("transcribe", sounds, "musicxml,csv,melograph"),
        ("styles", saved, "csv,scl,map,dictionary"),
    ):
        seconds, peak_mb, document = measured_run(
            command, folder, "--to", to, "-o", data.SCRATCH / "styles-out"
        )
        results = document["results"]
        count = sum(one.get("vocal_contours", 0) for one in results) or None
        rows.append([f"`{command} --to {to}`", len(results), count, round(seconds), round(peak_mb)])
    print_rows(["Command", "inputs", "vocal contours", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    for step in [speed] if "speed" in sys.argv else [vocal_contours, kinds, singers]:
        step()
