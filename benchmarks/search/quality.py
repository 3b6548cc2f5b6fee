"""Search in sung clips, long recordings and melisma: python -m benchmarks.search.quality [train]"""

from __future__ import annotations

import sys
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

import melograph
from benchmarks import data
from benchmarks.search import melisma
from benchmarks.tables import method_name, print_rows
from melograph.analysis.search.matches import find_matches
from melograph.analysis.search.pattern import Pattern
from melograph.analysis.search.tallies import Occurrence, evaluation
from melograph.commands.search.patterns import Patterns
from melograph.commands.search.request import SearchRequest
from melograph.model.found.match import THRESHOLD
from melograph.model.settings import METHODS, Settings
from melograph.model.transcription import Transcription
from melograph.model.units import RATE_HZ, Bools, Floats


@cache
def patterns() -> list[Pattern]:
    paths = data.files("sung-patterns/patterns/*.mid")
    return [Pattern.of(path.stem, melograph.load(path).notes, str(path)) for path in paths]


def clips(split: str) -> list[Path]:
    """The singers with odd numbers are for "train", and the even ones for "test"."""
    paths = data.files("sung-patterns/recordings/*/*.ogg")
    return [path for path in paths if int(path.parent.name[-2:]) % 2 == (split == "train")]


def heard(path: Path) -> Transcription:
    return data.transcribed(path, meter="free")


def joined(paths: list[Path]) -> tuple[Transcription, Floats]:
    """The clips as one recording, and where each starts."""
    parts = [data.samples(path) for path in paths]
    data.SCRATCH.mkdir(parents=True, exist_ok=True)
    soundfile.write(data.SCRATCH / "joined.wav", np.concatenate(parts), RATE_HZ)
    return heard(data.SCRATCH / "joined.wav"), np.cumsum([0, *map(len, parts)]) / RATE_HZ


def similarities(music: Transcription, starts_s: Floats, method: str) -> Floats:
    """Clips by patterns: the best match that has its middle in the clip."""
    best, names = np.zeros((len(starts_s) - 1, len(patterns()))), [one.name for one in patterns()]
    for match in find_matches(patterns(), music, threshold=0.2, method=method):
        clip = np.searchsorted(starts_s, (match.start_s + match.end_s) / 2) - 1
        cell = min(clip, len(best) - 1), names.index(match.pattern)
        best[cell] = max(best[cell], match.similarity)
    return best


def f_measure(found: Bools, truth: Bools) -> float:
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))


def sung(split: str) -> None:
    paths = clips(split)
    truth = np.array([[one.name == path.stem for one in patterns()] for path in paths])
    long = [joined(list(group)) for _, group in groupby(paths, lambda path: path.parent)]
    rows = []
    for method in METHODS:
        apart = np.concatenate(
            [similarities(heard(path), np.array([0, 99]), method) for path in paths]
        )
        together = np.concatenate([similarities(*one, method) for one in long])
        top = truth[np.arange(len(paths)), apart.argmax(axis=1)] & apart.any(axis=1)
        scores = (f_measure(best >= THRESHOLD, truth) for best in (apart, together))
        rows.append([method_name(method), len(paths), top.mean(), *scores])
    print_rows(["Method", "clips", "best pattern right", "F", "F, clips joined"], rows)


def ornamented(split: str) -> None:
    valverde = Patterns(SearchRequest(pattern=data.ROOT / "corpora/valverde"), Settings(), [], None)
    sets = {
        "7 to 12 notes": patterns(),
        "their first 6": [melisma.opening(one) for one in patterns()],
        "Valverde, 5 to 7": [one.pattern for one in valverde.load()] * 8,
    }
    rows = []
    for name, chosen in sets.items():
        trials = list(enumerate(melisma.planted(chosen, split)))
        truth = [Occurrence(place, "", *span) for place, (*_, spans) in trials for span in spans]
        for method in METHODS:
            found = [
                Occurrence(place, "", match.start_s, match.end_s, match.similarity)
                for place, (pattern, music, _) in trials
                for match in find_matches([pattern], music, method=method)
            ]
            row = evaluation(found, truth, [""], THRESHOLD)[0]
            rows.append([name, method_name(method), row["precision"], row["recall"], row["f"]])
    print_rows(["Patterns", "method", "precision", "recall", "F"], rows)


if __name__ == "__main__":
    sung(*sys.argv[1:2] or ["test"])
    ornamented(*sys.argv[1:2] or ["test"])
