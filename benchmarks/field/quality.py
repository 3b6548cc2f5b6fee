"""Singing as it is recorded in the field: python -m benchmarks.field.quality [validation]

Beside Melograph is its solo tracker alone, which is how a clear solo is heard.
"""

from __future__ import annotations

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import data
from benchmarks.field.conditions import CONDITIONS
from benchmarks.field.sets import field_clips
from benchmarks.scoring import note_f, rows_of
from benchmarks.tables import print_rows
from benchmarks.training.melody.effects import unit_level
from benchmarks.training.note_data import ssvd
from benchmarks.transcription import mixtures
from benchmarks.transcription.written import against, line_of
from benchmarks.transcription.written_sets import HALVES, scored
from melograph.hearing.notes.finding import find_notes
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.settings import RANGE_HZ
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ

LENGTH_S, ONSET_S = 15, 0.1
FEWEST_NOTES = 15  # that 14 s of singing should give


def in_conditions(paths: list[Path]) -> None:
    scores: dict[str, list[list[float]]] = {name: [] for name in CONDITIONS}
    for seed, path in enumerate(paths):
        voice = unit_level(data.samples(path)[: LENGTH_S * RATE_HZ])
        truth = data.table(data.beside(path, "notes.csv"))
        truth = truth[truth[:, 0] < LENGTH_S - ONSET_S]
        for number, (name, condition) in enumerate(CONDITIONS.items()):
            samples = 0.05 * unit_level(condition(np.random.default_rng(seed), voice, truth))
            sound = Sound.of(samples)
            plain = find_notes(track_solo(sound, *RANGE_HZ), sound)[0]
            ours = mixtures.heard(f"{path.stem}-{number}", samples, meter="free").notes
            scores[name].append(
                [note_f(truth, rows_of(notes), ONSET_S)[0] for notes in (plain, ours)]
            )
    means = {name: np.mean(rows, axis=0) for name, rows in scores.items()}
    rows = [[name, *mean, mean[1] / means["clean"][1]] for name, mean in means.items()]
    print_rows(["Condition", "the solo tracker", "Melograph", "as a share of clean"], rows)


def against_musicians() -> None:
    performers = {clip.path: clip for clip in field_clips("scored")}
    found = {}
    for clip in (clip for half in HALVES for clip in scored(half)["field"]):
        with TemporaryDirectory() as scratch:
            line = line_of(data.transcribed(clip.recording), Path(scratch))
        found[clip.recording] = np.mean([each[:3] for each in against(clip, line)], axis=0)
    kinds = {
        "one singer alone": [path for path in found if performers[path].instruments < 0.5],
        "with instruments": [path for path in found if performers[path].instruments >= 0.5],
        "all": list(found),
    }
    rows = [
        [kind, len(paths), *np.mean([found[path] for path in paths], axis=0)[[2, 0, 1]]]
        for kind, paths in kinds.items()
    ]
    print_rows(["Field recordings", "clips", "notes", "pitches alone", "values alone"], rows)


def groups() -> None:
    rows = []
    for heard, splits in (("no", ("test", "scored")), ("yes", ("train",))):
        clips = [clip for split in splits for clip in field_clips(split)]
        several = [clip.path for clip in clips if clip.group > 0.5]
        alone = [clip.path for clip in clips if clip.group <= 0.5]
        said = [
            sum(bool(data.transcribed(path).group) for path in paths) for paths in (several, alone)
        ]
        counts = [len(data.transcribed(path, source="unison").notes) for path in several]
        full = sum(count >= FEWEST_NOTES for count in counts)
        shares = (said[0], several), (said[1], alone), (full, several)
        rows.append([heard, *(f"{count} of {len(paths)}" for count, paths in shares)])
    names = "groups called a group", "single singers called a group"
    print_rows(
        ["Trained on", *names, f"groups with {FEWEST_NOTES} notes or more as `unison`"], rows
    )


if __name__ == "__main__":
    if "validation" in sys.argv:
        in_conditions(ssvd("validation"))
    else:
        in_conditions(data.files("solo-singing/ssvd/test/*.ogg")[::3])
        against_musicians()
        groups()
