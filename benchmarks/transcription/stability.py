"""Written pitches under slight changes of the sound: python -m benchmarks.transcription.stability

Say `train` for the half of SSVD that may be tuned on.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from benchmarks import data
from benchmarks.tables import print_rows
from melograph.model.transcription import Transcription
from melograph.model.units import Floats, Ints

SAME_ONSET_S = 0.05  # as in mir_eval's matching of notes


class Change(NamedTuple):
    gain_db: float = 0.0
    speed_cents: float = 0.0
    delay_s: float = 0.0

    @property
    def speed(self) -> float:
        return float(2 ** (self.speed_cents / 1200))


CHANGES = {
    "9 dB quieter": Change(gain_db=-9),
    "25 cents slow": Change(speed_cents=-25),
    "25 cents fast": Change(speed_cents=25),
    "begun 7 ms later": Change(delay_s=0.007),
}


def changed(path: Path, name: str) -> Path:
    """A copy in the scratch folder, of 16 bits."""
    change, copy = CHANGES[name], data.SCRATCH / "changed" / name / f"{path.stem}.wav"
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        samples, rate_hz = soundfile.read(path, always_2d=True)
        samples = soxr.resample(samples.mean(axis=1), rate_hz * change.speed, rate_hz)
        samples = np.r_[np.zeros(round(change.delay_s * rate_hz)), samples]
        soundfile.write(copy, (samples * 10 ** (change.gain_db / 20)).clip(-1, 1), rate_hz)
    return copy


def same_notes(first: Transcription, second: Transcription, change: Change) -> tuple[Ints, Ints]:
    """The notes that have a written value in both, and begin together."""
    ours, theirs = (np.flatnonzero(music.rhythm.duration_q > 0) for music in (first, second))
    their_onset_s = (second.notes.onset_s[theirs] - change.delay_s) * change.speed
    apart_s = abs(first.notes.onset_s[ours, None] - their_onset_s)
    met = apart_s.min(axis=1) <= SAME_ONSET_S
    return ours[met], theirs[apart_s.argmin(axis=1)[met]]


def unchanged(first: Floats, second: Floats) -> tuple[int, int, int]:
    """Of two spellings of the same notes: how many intervals there are, how many are the same,
    and how many notes keep their place against the rest."""
    moved = second - first
    commonest = np.unique(moved, return_counts=True)[1].max()
    return len(moved) - 1, int(np.sum(np.diff(moved) == 0)), int(commonest)


def rounded(music: Transcription) -> Floats:
    return np.rint(music.notes.midi - music.tuning_cents / 100)


def summary(name: str, pairs: list[tuple[Transcription, Transcription, Change]]) -> list[object]:
    written, plain, modes = [], [], 0
    for first, second, change in pairs:
        ours, theirs = same_notes(first, second, change)
        written.append(unchanged(first.written_midi[ours], second.written_midi[theirs]))
        plain.append(unchanged(rounded(first)[ours], rounded(second)[theirs]))
        modes += first._written.key.mode == second._written.key.mode
    intervals, same, placed = np.transpose(written)
    return [
        name,
        f"{np.sum(plain, axis=0)[1] / intervals.sum():.1%}",
        f"{same.sum() / intervals.sum():.1%}",
        f"{np.min(same / intervals):.0%}",
        f"{np.sum(same / intervals < 0.85)} of {len(pairs)}",
        f"{placed.sum() / (intervals + 1).sum():.1%}",
        f"{modes} of {len(pairs)}",
    ]


def main(half: str) -> None:
    paths = data.files(f"solo-singing/ssvd/{half}/*.ogg")
    pairs = {
        name: [(data.transcribed(p), data.transcribed(changed(p, name)), change) for p in paths]
        for name, change in CHANGES.items()
    }
    pairs["all"] = [pair for some in pairs.values() for pair in some]
    intervals = "intervals kept by rounding", "by Melograph", "in its worst recording", "under 85%"
    print_rows(
        ["Change", *intervals, "notes that keep their place", "same mode"],
        [summary(name, some) for name, some in pairs.items()],
    )


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "test")
