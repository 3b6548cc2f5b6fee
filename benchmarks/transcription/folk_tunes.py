"""Melodies from music21's folk corpora, in two halves: one to tune on, one to test on."""

from __future__ import annotations

import json
import re
import warnings
from dataclasses import asdict, dataclass

import numpy as np

from benchmarks import data

BOOKS = {"essenFolksong": 700, "oneills1850": 260, "ryansMammoth": 100}


@dataclass(frozen=True)
class Tune:
    book: str
    meter: str
    key: str
    onset_q: list[float]  # from the bar line before the first note
    duration_q: list[float]
    midi: list[int]


def _parse(book: str, text: str) -> Tune | None:
    """None unless the tune keeps one metre and every inner bar is full."""
    from music21 import converter

    meters = re.findall(r"^M: *(\S+)", text, re.MULTILINE)
    key = re.search(r"^K: *(.*)", text, re.MULTILINE)
    try:
        part = converter.parseData(text, format="abc").parts[0]
        meter = part.recurse().getElementsByClass("TimeSignature")[0]
    except Exception:  # music21 fails on some tunes, in many ways
        return None
    bars, bar_q = list(part.getElementsByClass("Measure")), meter.barDuration.quarterLength
    if len(meters) != 1 or len(bars) < 6 or not key:
        return None
    rows: list[list[float]] = []
    position_q = float(bar_q - bars[0].duration.quarterLength)
    for bar in bars:
        whole = abs(bar.duration.quarterLength - bar_q) < 1e-6
        if position_q < 0 or (whole and abs(position_q / bar_q - round(position_q / bar_q)) > 1e-6):
            break
        for note in bar.notesAndRests:
            length_q = float(note.quarterLength)
            if note.isNote and rows and note.tie and note.tie.type != "start":
                rows[-1][1] += length_q
            elif note.isNote and length_q:
                rows.append([position_q, length_q, note.pitch.midi])
            position_q += length_q
    if len(rows) < 20:
        return None
    onset_q, duration_q, midi = np.array(rows).T
    return Tune(
        book,
        meter.ratioString,
        key[1].strip(),
        onset_q.tolist(),
        duration_q.tolist(),
        midi.astype(int).tolist(),
    )


def folk_tunes(split: str) -> list[Tune]:
    """The tunes of "train" or "test". Parsing is slow, so they are kept in the scratch folder."""
    from music21 import common

    kept = data.SCRATCH / f"tunes-{split}.json"
    if not kept.exists():
        tunes = []
        for book, count in BOOKS.items():
            texts = {
                re.sub(r"^X:.*", "X:1", text): None
                for path in sorted((common.getCorpusFilePath() / book).glob("*.abc"))
                for text in re.split(r"(?m)^(?=X:)", path.read_text("latin-1"))[1:]
            }
            half = list(texts)[split == "test" :: 2]
            chosen = np.random.default_rng(0).permutation(len(half))[
                : count if split == "train" else count // 4
            ]
            with warnings.catch_warnings(action="ignore"):
                tunes += [asdict(tune) for index in chosen if (tune := _parse(book, half[index]))]
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(tunes))
    return [Tune(**tune) for tune in json.loads(kept.read_text())]
