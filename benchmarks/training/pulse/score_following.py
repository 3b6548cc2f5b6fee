"""A musician's score laid on its recording: python -m benchmarks.training.pulse.score_following

It gives model-labelled times to the written notes of the half that may be tuned on.
"""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter
from scipy.signal import find_peaks

from benchmarks import data
from benchmarks.transcription.score_measure import Line, read_line
from benchmarks.transcription.written_sets import Scored, scored
from melograph.hearing.notes.finding import decode_notes, note_pitch, note_probabilities
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Floats, Ints

KEPT = data.SCRATCH / "followed.json"
REACH = 24  # candidate onsets that one note may span
SYLLABLES = {*"aiueoAIUEON"}


class Followed(NamedTuple):
    kind: str
    recording: Path
    notes: Floats  # onset_s, offset_s, and the written pitch at the performer's reference
    line: Line


def _heard_pitches(midi: Floats, frames: Ints) -> Floats:
    """By candidate onset, and by how many candidates earlier the note began."""
    heard = np.full((len(frames), REACH), np.nan)
    for last, stop in enumerate(frames):
        for back in range(min(last, REACH)):
            line = midi[frames[last - back - 1] : stop]
            line = line[np.isfinite(line)]
            heard[last, back] = np.median(line[len(line) // 4 :]) if len(line) > 2 else np.nan
    return heard


def _best_path(
    frames: Ints, gain: Floats, heard: Floats, line: Line, quarter_s: float, ends: tuple[int, int]
) -> tuple[float, Ints]:
    """The candidate at which each note starts. The score may outlast the recording."""
    source = np.arange(len(frames))[:, None] - np.arange(1, REACH + 1)
    span_s = (frames[:, None] - frames[source.clip(0)]) * HOP_S
    total, steps = np.where(frames <= ends[0], gain, -np.inf), []
    best: tuple[float, int, int] = (-np.inf, 0, 0)
    for number, (midi, length_q) in enumerate(zip(line.midi, np.diff(line.onset_q), strict=False)):
        written_s = length_q * quarter_s
        timing = -2.5 * np.log1p(((span_s - written_s) / (0.045 + 0.12 * written_s)) ** 2 / 2)
        tuning = -2.5 * np.log1p(np.nan_to_num(heard - midi, nan=2) ** 2)
        options = np.where(source >= 0, total[source.clip(0)] + timing + tuning, -np.inf)
        steps.append(options.argmax(axis=1) + 1)
        total = options.max(axis=1) + gain
        closing = total - 6 * (frames < ends[1]) * (ends[1] - frames) * HOP_S
        best = max(best, (closing.max(), number + 1, int(closing.argmax())))
    path = [best[2]]
    for step in steps[: best[1]][::-1]:
        path.append(path[-1] - step[path[-1]])
    return best[0], np.array(path[::-1])


def _vowels(recording: Path) -> Ints:
    if not (path := data.beside(recording, "phonemes.csv")).exists():
        return np.zeros(0, int)
    with path.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["phoneme"] in SYLLABLES]
    return np.array([round(float(row["start_s"]) / HOP_S) for row in rows])


def follow(kind: str, one: Scored) -> Followed | None:
    """None where the performance strays too far from the score to be a label."""
    sound = Sound.of(data.samples(one.recording))
    line = read_line(one.scores[0], repeats=one.repeats)
    contour = track_solo(sound, 46, 4500)
    onset, sounding = note_probabilities(contour, sound, "solo").T
    notes, vowels = decode_notes(contour, onset, sounding), _vowels(one.recording)
    if len(notes) < 6:
        return None
    found = np.rint(notes.onset_s / HOP_S).astype(int)
    frames = vowels
    for more in (found, find_peaks(onset, 0.02, distance=5)[0]):
        frames = np.union1d(frames, [at for at in more if abs(frames - at).min(initial=9) > 4])
    frames = frames.astype(int).clip(0, len(onset) - 1)
    chance = np.maximum(maximum_filter1d(onset, 7)[frames], 0.35 * np.isin(frames, found))
    gain = 4 + np.log(chance + 0.01) + 2 * np.isin(frames, vowels)
    heard, count = _heard_pitches(contour.midi, frames), min(len(notes), len(line.midi))
    line = Line(*(column[: 2 * len(notes)] for column in line))
    usual_s = np.ptp(notes.onset_s) / np.ptp(line.onset_q[:count])
    up = np.mean(notes.midi) - np.mean(line.midi[:count])
    ends, wide = (found[0] + 40, found[-1]), len(notes) < 200
    _, path = max(
        (
            _best_path(frames, gain, heard - up - more, line, usual_s * pace, ends)
            for pace in (np.geomspace(0.7, 1.4, 11) if wide else [1])
            for more in (-1, -0.5, 0, 0.5, 1)
        ),
        key=lambda tried: tried[0],
    )
    starts, line = frames[path], Line(*(column[: len(path)] for column in line))
    stops = np.append(starts[1:], len(onset))
    for number, (first, stop) in enumerate(zip(starts, stops, strict=True)):
        on = np.flatnonzero(sounding[first:stop] > 0.4)
        stops[number] = first + on[-1] + 1 if len(on) else min(first + 6, stop)
    pitches = [contour.midi[first:stop] for first, stop in zip(starts, stops, strict=True)]
    away = [note_pitch(its) if np.isfinite(its).any() else np.nan for its in pitches] - line.midi
    away = np.where(np.isfinite(away), away, np.nanmedian(away))
    reference = gaussian_filter1d(median_filter(away, 9, mode="mirror"), 2, mode="mirror")
    pace = np.log(np.diff(starts) / np.diff(line.onset_q))
    faithful = np.mean(abs(away - reference) < 1) > 0.8
    if not faithful or np.mean(abs(pace - np.median(pace)) < 0.45) < 0.8 or len(path) < 0.7 * count:
        return None
    rows = np.c_[starts * HOP_S, stops * HOP_S, line.midi + reference]
    return Followed(kind, one.recording, rows, line)


def followed() -> list[Followed]:
    return [
        Followed(kind, data.DATA / name, np.array(notes), Line(*np.array(line)))
        for kind, name, notes, line in json.loads(KEPT.read_text())
    ]


def main() -> None:
    rows = []
    for kind, recordings in scored("tune").items():
        kept = [found for one in recordings if kind != "field" and (found := follow(kind, one))]
        print(kind, len(kept), "of", len(recordings), flush=True)
        rows += [
            (kind, str(path.relative_to(data.DATA)), notes.tolist(), np.array(line).tolist())
            for _, path, notes, line in kept
        ]
    KEPT.parent.mkdir(parents=True, exist_ok=True)
    KEPT.write_text(json.dumps(rows))


if __name__ == "__main__":
    main()
