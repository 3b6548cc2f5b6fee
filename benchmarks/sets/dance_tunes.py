"""Dance tunes from O'Neill's and Ryan's, cut into parts: one half to tune on, one to test on."""

from __future__ import annotations

import json
import re
import zlib
from dataclasses import asdict, dataclass, replace

import numpy as np
from music21 import common

from benchmarks import data
from melograph.model.errors import MelographError
from melograph.model.units import Floats
from melograph.notation.playing.perform import play
from melograph.notation.playing.unfold import play_order
from melograph.readers.scores.abc import AbcTune, read_tune, split_tunes
from melograph.readers.scores.abc_fields import AbcError

BAR_EIGHTHS = {
    "reel": 8, "hornpipe": 8, "jig": 6, "slide": 6, "slip jig": 9, "polka": 4, "waltz": 6,
}  # fmt: skip


@dataclass(frozen=True)
class DanceTune:
    title: str
    kind: str
    tonic: int
    eighths: int  # in a part
    doubled: bool
    # Each part's two passes, as rows of onset and length in eighths, and pitch.
    parts: list[list[list[list[float]]]]
    upbeat: list[list[float]]


def on_grid(rows: Floats, eighths: int) -> Floats:
    """The pitch that sounds in each eighth."""
    return rows[np.searchsorted(rows[:, 0], np.arange(eighths) + 0.4).clip(1) - 1, 2]


def _kind(named: str, meter: str, notes_a_bar: float) -> str | None:
    if meter in ("9/8", "3/4"):
        return "slip jig" if meter == "9/8" else "waltz" if notes_a_bar < 5.5 else None
    if meter == "6/8":  # a single jig stands in for a slide
        return "jig" if notes_a_bar > 5 else "slide" if 3.8 < notes_a_bar < 4.7 else None
    if meter == "2/4" and notes_a_bar < 5:
        return "polka"
    return named if named in ("reel", "hornpipe") and meter in ("2/2", "4/4", "2/4") else None


def _cut(tune: AbcTune) -> DanceTune | None:
    """None unless it is two to six parts of eight bars (or four, in a slip jig)."""
    sheet = read_tune(tune)[0].sheet
    if not any(line.startswith("P:") for line in tune.lines):  # once round: a D.C. begins the next
        sheet.order = play_order([replace(bar, marks=[]) for bar in sheet.bars])
    meter, played = sheet.bars[0].meter, play(sheet)
    if not meter or len(played) < 40 or any(bar.meter != meter for bar in sheet.bars):
        return None
    named = next((line[2:].strip().lower() for line in tune.lines if line[:2] == "R:"), "")
    kind = _kind(named, str(meter), float(len(played) * meter.bar_q / played[-1].end_q))
    if kind is None:
        return None
    scale = BAR_EIGHTHS[kind] / meter.bar_q
    rows = np.array(
        [[one.onset_q * scale, (one.end_q - one.onset_q) * scale, one.midi] for one in played],
        dtype=float,
    )
    for eighths in (36, 72) if kind == "slip jig" else (8 * BAR_EIGHTHS[kind],):
        count = round((rows[-1, 0] + rows[-1, 1]) / eighths)
        if abs(rows[-1, 0] + rows[-1, 1] - count * eighths) > 3 or count < 2:
            continue
        parts = [
            rows[(rows[:, 0] + 1e-6) // eighths == number] - (number * eighths, 0, 0)
            for number in range(count)
        ]
        if any(len(part) < 12 or part[0, 0] > 1e-6 for part in parts):
            continue
        lines = np.array([on_grid(part, eighths) for part in parts])
        same = (lines[:, None] == lines).mean(axis=2)
        doubled = count % 2 == 0 and bool((np.diag(same, 1)[::2] > 0.7).all())
        distinct = same[:: 1 + doubled, :: 1 + doubled]
        if (doubled or eighths != 36) and 2 <= len(distinct) <= 6:
            if np.triu(distinct, 1).max() > 0.65:  # nobody could say which part is which
                return None
            pairs = zip(parts[:: 1 + doubled], parts[doubled :: 1 + doubled], strict=True)
            return DanceTune(
                sheet.title,
                kind,
                sheet.bars[0].key.tonic_class,
                eighths,
                doubled,
                [[first.tolist(), second.tolist()] for first, second in pairs],
                rows[rows[:, 0] < -1e-6].tolist(),
            )
    return None


def dance_tunes(split: str) -> list[DanceTune]:
    """The tunes of "train" or "test", divided by title."""
    kept = data.SCRATCH / "dance-tunes.json"
    if not kept.exists():
        tunes = {}
        for book in ("oneills1850", "ryansMammoth"):
            for path in sorted((common.getCorpusFilePath() / book).glob("*.abc")):
                for text in split_tunes(path.read_text("latin-1")):
                    try:
                        if tune := _cut(text):
                            tunes[re.sub(r"\W", "", tune.title.lower())] = asdict(tune)
                    except (MelographError, AbcError):
                        continue
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(tunes))
    return [
        DanceTune(**tune)
        for title, tune in json.loads(kept.read_text()).items()
        if zlib.crc32(title.encode()) % 2 == (split == "test")
    ]
