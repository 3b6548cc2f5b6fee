"""Make the pulse model's examples: python -m benchmarks.training.pulse.pulse_data [ROUNDS]

Each is a grid that the tracker found in a performance, with what is true of its pulses.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from benchmarks import data
from benchmarks.training.pulse.pulse_player import Performance, perform, two_sections
from benchmarks.training.pulse.pulse_tunes import Melody, draw_melody, folk_melodies
from benchmarks.training.pulse.score_following import followed
from benchmarks.transcription.written_sets import TUNE_METERS, arias, dances
from melograph.analysis.sets.labelling import SetMethod, label_parts
from melograph.model.rhythm import Meter
from melograph.model.units import HOP_S, Floats
from melograph.writing.pulse import judge, tracking
from melograph.writing.pulse.cues import Cues, Material, cues_of, material_of
from melograph.writing.pulse.evidence import Evidence

FOLDER = data.SCRATCH / "pulse"
UNKNOWN = -1
SYNTHETIC, JOINED, REAL = 2000, 100, 350  # performances in a round
MOST_PULSES = 96


def _material(path: object, **options: object) -> Material:
    return material_of(data.transcribed(path, **options))


def real_dances() -> Iterator[Performance]:
    """Model-labelled by `sets`, where it names the type that the tunebook gives."""
    for path, kind in dances("tune"):
        music = data.transcribed(path)
        for tune in label_parts(music, SetMethod()).tunes:
            playing, meter = tune.playing, tune.playing.kind.meter
            if str(meter) in TUNE_METERS[kind]:
                beat_s = playing.edges_s[:: playing.kind.group]
                meter = Meter(4, 4) if str(meter) == "2/2" else meter
                if not any(first % playing.kind.bar for first in playing.firsts):
                    yield Performance(material_of(music), meter, beat_s)


def real_scores() -> Iterator[Performance]:
    """Not the sung patterns: the singers that are tested on sing the same songs."""
    for kind, path, notes, line in followed():
        pace = np.log(np.diff(notes[:, 0]) / np.diff(line.onset_q))
        if kind == "PJS" or (kind == "violin" and np.percentile(pace, 99) < np.median(pace) + 1):
            first_q = np.append(line.onset_q[line.accent == 1], 0)[0] % 4 - 8
            onset_q = line.onset_q - first_q
            grid_q, (slope, start_s) = (
                np.arange(onset_q[-1] + 6),
                np.polyfit(onset_q, notes[:, 0], 1),
            )
            late_s = notes[:, 0] - slope * onset_q - start_s
            beat_s = start_s + slope * grid_q + np.interp(grid_q, onset_q, late_s) * (kind != "PJS")
            yield Performance(_material(path, source="solo"), Meter(4, 4), beat_s, onset_q)


def real_free() -> Iterator[Performance]:
    """Alaps and slow khayal, the voice of a soleá without its guitar, and speech."""
    for pattern, options in (
        ("hindustani/tracks/*.gz", {"end_s": 360}),
        ("solea/0[0-3]*.csv.gz", {}),
        ("other-sounds/speech-[0-9]*", {}),
    ):
        for path in data.files(pattern):
            yield Performance(_material(path, **options), None, np.zeros(0))


def _faster(one: Performance, factor: float) -> Performance:
    material, sound = one.material, one.material.sound
    if sound:
        place = np.arange(0, len(sound.attacks) - 1, factor)
        attacks = np.interp(place, np.arange(len(sound.attacks)), sound.attacks)
        sound = Evidence(sound.start_s / factor, sound.chroma[np.rint(place).astype(int)], attacks)
    onset_s, offset_s = material.onset_s / factor, material.offset_s / factor
    material = replace(material, onset_s=onset_s, offset_s=offset_s, sound=sound)
    return replace(one, material=material, beat_s=one.beat_s / factor)


def truth_of(one: Performance, grid_s: Floats) -> Floats:
    """For each pulse: what the grid is, its place in the bar, and its written onsets."""
    if one.then:
        later = grid_s[:-1, None] > one.then[0] - 0.1
        return np.where(
            later, truth_of(one.then[1], grid_s), truth_of(replace(one, then=None), grid_s)
        )
    truth = np.full((len(grid_s) - 1, 2 + judge.SLOTS), UNKNOWN)
    playing = (grid_s[1:] > one.material.onset_s[0]) & (grid_s[:-1] < one.material.offset_s[-1])
    if one.meter is None:
        truth[playing, 0] = judge.FREE
        return truth
    playing &= (grid_s[:-1] >= one.beat_s[0]) & (grid_s[1:] <= one.beat_s[-1])
    beat, parts = np.interp(grid_s, one.beat_s, range(len(one.beat_s))), 2 + one.meter.compound
    step, reach = uniform_filter1d(np.diff(beat), 3), 0.2 if parts == 2 else 0.15

    def mostly(true: Floats) -> Floats:
        return uniform_filter1d(true * 1.0, 3) > 0.5

    def on(divisions: float, within: float) -> Floats:
        return abs(beat[:-1] * divisions - np.rint(beat[:-1] * divisions)) < within

    paced = abs(step - 1) < 0.13
    levels = np.array([1, 4] if parts == 2 else [1, 6, 9]) / parts
    levelled = abs(step[:, None] / levels - 1).min(axis=1) < 0.1
    truth[:, 0] = np.select(
        [
            ~playing,
            mostly(paced & on(1, reach)) | ((abs(step - 1) < 0.3) & mostly(on(1, 0.1))),
            mostly(paced & on(4 if parts == 2 else 3, 0.4)),
            mostly(levelled & on(parts, 0.27)),
        ],
        [UNKNOWN, judge.BEAT, judge.OFFBEAT, judge.OTHER_LEVEL],
        judge.WRONG,
    )
    number, right = np.rint(beat[:-1]).astype(int), (truth[:, 0] == judge.BEAT) & on(1, 0.3)
    if one.barred:
        truth[right, 1] = judge.PLACES.index((one.meter, 0)) + number[right] % one.meter.beats
    if one.written is not None:
        slots = np.bincount(np.rint(one.written * 12).astype(int), minlength=12 * (number[-1] + 1))
        truth[right, 2:] = slots[12 * number[right, None] + np.arange(12)] > 0
    return truth


def _grids(rng: Generator, one: Performance, cues: Cues, rivals: bool) -> list[Floats]:
    """The tracker's own proposals, or only its grid at the true tempo, which is quicker."""
    parts = 3 if one.meter and one.meter.compound else 2
    if rivals:
        grids = tracking.propose(cues)
        beat = [np.mean(truth_of(one, grid)[:, 0] <= judge.OFFBEAT) for grid in grids]
        odds = np.array(
            [(1 + 2 * share) * min(1, 60 / len(g)) for share, g in zip(beat, grids, strict=True)]
        )
        count = min(len(grids), 4 if one.meter else 3)
        chosen = [grids[at] for at in rng.choice(len(grids), count, False, odds / odds.sum())]
        best = grids[int(np.argmax(beat + rng.random(len(beat)) * 0.2))]
        return [*chosen, tracking.shifted(best, rng.integers(1, parts) / parts)]
    period = float(np.clip(np.median(np.diff(one.beat_s)) / HOP_S, 14, 130))
    manner = (tracking.STRICT, tracking.LOOSE)[rng.integers(2)]
    grid = tracking.track(
        cues, tracking.gains_of(cues, 3 if period < 26 else parts - 2), period, manner
    )
    turns = [grid, *(tracking.shifted(grid, turn / parts) for turn in range(1, parts))]
    turns += tracking.counted_grids(cues) if rng.random() < 0.5 else []
    return [max(turns, key=lambda turn: np.mean(truth_of(one, turn)[:, 0] == judge.BEAT))]


def examples(
    rng: Generator, one: Performance, length_s: float, rivals: bool
) -> Iterator[tuple[Floats, Floats]]:
    first_s, last_s = one.material.onset_s[0], one.material.offset_s[-1]
    if one.meter and not one.then:
        first_s, last_s = max(first_s, one.beat_s[0]), min(last_s, one.beat_s[-1])
    start_s = first_s - 0.2 + rng.random() * max(last_s - first_s - 1.3 * length_s, 0)
    cues = cues_of(one.material, start_s, min(start_s + 1.3 * length_s, last_s) + 0.3)
    if len(cues.onset) < 5 and cues.alone:
        return
    for grid_s in _grids(rng, one, cues, rivals):
        truth = truth_of(one, grid_s)
        if not rivals:  # these grids are right far more often than proposals are
            truth[:, 0] = UNKNOWN
        if (truth[:, :2] != UNKNOWN).any():
            yield judge.features(cues, grid_s)[:MOST_PULSES], truth[:MOST_PULSES]


def one_round(
    rng: Generator, melodies: list[Melody], real: list[list[Performance]]
) -> Iterator[tuple[Floats, Floats]]:
    songs = [one for one in melodies if one.style == "song"]
    tunes = [one for one in melodies if one.style != "song"]
    for number in range(SYNTHETIC):
        length_s, rivals = rng.choice([7, 9, 13, 18, 28]), number % 4 == 0
        one = perform(rng, draw_melody(rng, songs, tunes), length_s, free=number % 32 == 0)
        yield from examples(rng, one, 99, rivals)
    for _ in range(JOINED):
        yield from examples(rng, two_sections(rng, songs, tunes), 99, True)
    for number in range(REAL):
        kind = real[rng.choice(len(real), p=[0.48, 0.32, 0.04, 0.16])]
        one = _faster(kind[rng.integers(len(kind))], float(np.exp(rng.normal(0, 0.13))))
        rivals = number % 3 == 0 or not one.meter or not one.barred
        yield from examples(rng, one, rng.choice([8, 14, 24]), rivals)


def main(rounds: range) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    drummed = [
        Performance(_material(aria.recording), Meter(4, 4), aria.beats_s, barred=False)
        for aria in arias("tune")
    ]
    real = [list(real_dances()), list(real_scores()), drummed, list(real_free())]
    print([len(kind) for kind in real], "real performances", flush=True)
    melodies = folk_melodies()
    for number in rounds:
        features, truth = zip(
            *one_round(np.random.default_rng(number), melodies, real), strict=True
        )
        np.savez(
            FOLDER / f"{number:02}.npz",
            features=np.concatenate(features).astype(np.float16),
            truth=np.concatenate(truth).astype(np.int8),
            lengths=list(map(len, truth)),
        )
        print(number, len(truth), flush=True)


if __name__ == "__main__":
    main(range(int(sys.argv[1]) if len(sys.argv) > 1 else 16))
