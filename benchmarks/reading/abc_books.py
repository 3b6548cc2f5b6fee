"""ABC pitch sequences beside abc2midi's.

python -m benchmarks.reading.abc_books [BOOK...] [--show]
"""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from difflib import SequenceMatcher
from pathlib import Path

import mido
import numpy as np
from music21 import common

import melograph
from benchmarks import data
from benchmarks.tables import print_rows
from melograph.readers.text import decode

TITLES = {
    "jw35": "Warbrick's",
    "rjl20": "Slower Than Dirt",
    "ryansMammoth": "Ryan's Mammoth Collection",
    "oneills1850": "O'Neill's 1850",
    "airdsAirs": "Aird's Airs",
    "miscFolk": "music21's other folk tunes",
}
BOOKS = {
    "jw35": data.DATA / "irish/abc/jw35",
    "rjl20": data.DATA / "irish/abc/rjl20",
    **{
        name: common.getCorpusFilePath() / name
        for name in ("ryansMammoth", "oneills1850", "airdsAirs", "miscFolk")
    },
}


def tunes_of(folder: Path) -> Iterator[tuple[str, str]]:
    texts = {}
    for path in sorted(folder.rglob("*.abc")):
        for text in re.split(r"(?m)^(?=X:)", decode(path.read_bytes()))[1:]:
            texts.setdefault(text, f"{path.name} {text.splitlines()[0]}")
    return ((name, text) for text, name in texts.items())


def without_ornaments(text: str) -> str:
    """abc2midi plays rolls and trills as notes, with no switch against that, and makes no jumps."""
    signs = r'(\[[A-Za-z]:[^\]]*\])|"[^"]*"|![^!\s|]*!|\+[^+\s|]*\+|[~TRMPSO]'
    return "\n".join(
        line if re.match(r"[A-Za-z]:|%", line) else re.sub(signs, lambda m: m[1] or "", line)
        for line in text.split("\n")
    )


def abc2midi_pitches(text: str, folder: Path) -> list[list[int]] | None:
    """One list a voice, or None if abc2midi complains."""
    source, played = folder / "reference.abc", folder / "reference.mid"
    source.write_text(without_ornaments(text), "utf-8")
    played.unlink(missing_ok=True)
    command = ["abc2midi", source, "-NGRA", "-NGUI", "-NFER", "-o", played]
    said = subprocess.run(command, capture_output=True, check=False).stdout
    if re.search(rb"Error|Warning", said) or not played.exists():
        return None
    voices = []
    for track in mido.MidiFile(played, clip=True).tracks:
        ticks = np.cumsum([message.time for message in track])
        struck = [
            (tick, message.note)
            for tick, message in zip(ticks, track, strict=True)
            if message.type == "note_on" and message.velocity and message.channel != 9
        ]
        chords: list[tuple[int, list[int]]] = []
        for tick, note in struck:  # it spreads a chord over a few ticks
            if chords and tick - chords[-1][0] <= 12:
                chords[-1] = (tick, [*chords[-1][1], note])
            else:
                chords.append((tick, [note]))
        voices.append([note for _, chord in chords for note in sorted(chord)])
    return [voice for voice in voices if voice] or None


def compare(book: str, show: bool = False) -> tuple[int, list[bool]]:
    """The number of tunes, and for each that abc2midi plays, whether we agree."""
    tunes, agreed = list(tunes_of(BOOKS.get(book, Path(book)))), []
    with tempfile.TemporaryDirectory() as folder:
        for name, text in tunes:
            if (voices := abc2midi_pitches(text, Path(folder))) is None:
                continue
            Path(folder, "tune.abc").write_text(without_ornaments(text), "utf-8")
            try:
                ours = melograph.load(Path(folder, "tune.abc")).notes.midi.astype(int).tolist()
            except melograph.InputError as error:
                ours, name = [], f"{name}: {error.cause}"
            agreed.append(ours in voices)
            if show and not agreed[-1]:
                edits = SequenceMatcher(None, voices[0], ours, autojunk=False).get_opcodes()
                print(name, [edit for edit in edits if edit[0] != "equal"][:2])
    return len(tunes), agreed


if __name__ == "__main__":
    rows = []
    for book in [name for name in sys.argv[1:] if name != "--show"] or BOOKS:
        count, same = compare(book, "--show" in sys.argv)
        rows.append([TITLES.get(book, book), count, len(same), sum(same)])
    print_rows(["Tunebook", "tunes", "abc2midi plays", "with the same pitches"], rows)
