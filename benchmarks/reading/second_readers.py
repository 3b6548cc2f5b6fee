"""Our pitches and times beside those that another program plays, on a seeded sample of each format.

python -m benchmarks.reading.second_readers [FORMAT...] [--show] [--seed=N]

Both read the same copy of a score. Ornaments and grace notes are taken out of it, since the others
play them and we leave them on the page. What the programs settle by different conventions is
spelled out in it: where a repeat opens, and which tempo or expansion list holds.
"""

from __future__ import annotations

import base64
import io
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cache
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import mido
import numpy as np
import verovio
from music21 import common

from benchmarks import data
from benchmarks.reading.abc_books import BOOKS, tunes_of, without_ornaments
from benchmarks.reading.corpus_scores import corpus_files
from benchmarks.tables import print_rows
from melograph.model.errors import MelographError
from melograph.notation.playing.perform import perform
from melograph.readers.kinds import kind_of
from melograph.readers.midi.events import read_song
from melograph.readers.midi.strokes import play
from melograph.readers.scores.abc import read_tune, split_tunes
from melograph.readers.scores.abc_fields import AbcError
from melograph.readers.scores.files import read_score
from melograph.readers.scores.musescore import musescore_program
from melograph.readers.text import decode
from melograph.readers.xml import parse_mxl, parse_xml

SAMPLE = 100
SEED = 1  # the readers were put right on the sample of seed 0
NEAR_S = 0.03
LARGEST_BYTES = 1_000_000  # unpacked; a quartet takes MuseScore half a minute
Struck = set[tuple[int, float]]  # keys and onsets; a unison counts once
Pair = tuple[str, Path, list[Struck]]  # a name, the file for us, and what other programs play
_UNPLAYED = ("ornaments", "fermata", "arpeggiate", "glissando", "slide", "harmony", "articulations")


def played_by_mido(song: mido.MidiFile) -> Struck:
    struck, time_s = set(), 0.0
    for message in song:
        time_s += message.time
        if message.type == "note_on" and message.velocity and message.channel != 9:
            struck.add((message.note, round(time_s, 3)))
    return struck


def ours(path: Path) -> Struck:
    kind = kind_of(path)
    if kind == "midi":
        song = read_song(path, path.read_bytes())
        for track in song.tracks:  # mido gives the keys, unbent
            track[:] = [event for event in track if event.kind not in (0xB0, 0xE0, 0xF0)]
        lines, _ = play(song, list(range(len(song.tracks))))
        return {(round(row[2]), round(row[0], 3)) for line in lines for row in line.rows.tolist()}
    parts = (
        read_tune(split_tunes(path.read_text("utf-8"))[0])
        if kind == "abc"
        else read_score(path, kind)
    )
    played = [perform(part.sheet)[0] for part in parts if part.sheet.order and not part.sheet.clefs]
    return {
        (round(midi), round(onset_s, 3))
        for notes in played
        for midi, onset_s in zip(notes.midi.tolist(), notes.onset_s.tolist(), strict=True)
    }


def unmatched(notes: Struck, others: Struck) -> list[tuple[float, int]]:
    """Each is timed from its own first note, since programs differ on the rest before an upbeat."""
    first_s, other_s = (min((time_s for _, time_s in own), default=0) for own in (notes, others))
    slots = defaultdict(list)
    for key, time_s in others:
        slots[key, round(time_s - other_s)].append(time_s - other_s)
    return sorted(
        (round(time_s - first_s, 3), key)
        for key, time_s in notes
        if not any(
            abs(one - time_s + first_s) <= NEAR_S
            for step in (-1, 0, 1)
            for one in slots[key, round(time_s - first_s) + step]
        )
    )


def unaligned(notes: Struck, others: Struck) -> int:
    """As `unmatched`, both ways, but a bar too long or a jump not made shifts nothing after it."""

    def steps(struck: Struck) -> list[tuple[int, int]]:
        """Each key, with the time since the onset before, in steps of NEAR_S."""
        times_s = sorted({time_s for _, time_s in struck})
        since_s = {later: later - earlier for earlier, later in pairwise(times_s)}
        ordered = sorted(struck, key=lambda note: note[::-1])
        return [(key, round(since_s.get(time_s, 0) / NEAR_S + 0.21)) for key, time_s in ordered]

    blocks = SequenceMatcher(
        None, steps(notes), steps(others), autojunk=False
    ).get_matching_blocks()
    return len(notes) + len(others) - 2 * sum(block.size for block in blocks)


def across_folders(paths: list[Path], chance: random.Random) -> list[Path]:
    """Shuffled, and from each composer in turn: most of the corpus is Bach and Palestrina."""
    chance.shuffle(paths)
    turns, seen = {}, defaultdict(int)
    for path in paths:
        folder = path.relative_to(common.getCorpusFilePath()).parts[0]
        turns[path] = seen[folder] = seen[folder] + 1
    return sorted(paths, key=turns.__getitem__)


def open_repeats(root: Element) -> None:
    """Without an opening sign we go back to the last repeat, and MuseScore to the very start."""
    for part in root.iter("part"):
        start = None
        for before, measure in pairwise(part):
            closed = before.find("barline/repeat[@direction='backward']") is not None
            if measure.find("barline/repeat[@direction='forward']") is not None:
                start = None
            elif closed:
                start = measure if measure.find("barline/ending") is None else None
            if (
                start is not None
                and measure.find("barline/repeat[@direction='backward']") is not None
            ):
                start.insert(0, line := Element("barline", location="left"))
                SubElement(line, "repeat", direction="forward")
                start = None


def plain_musicxml(chance: random.Random) -> Iterator[tuple[str, str]]:
    count = 0
    for path in across_folders(corpus_files("MusicXML"), chance):
        root = parse_mxl(path) if path.suffix == ".mxl" else parse_xml(path, path.read_bytes())
        for parent in root.iter():
            parent[:] = [
                one for one in parent if one.tag not in _UNPLAYED and one.find("grace") is None
            ]
        open_repeats(root)
        if len(text := tostring(root, "unicode")) < LARGEST_BYTES:
            yield (
                f"{path.parent.name}/{path.name}",
                '<?xml version="1.0" encoding="UTF-8"?>\n' + text,
            )
            if (count := count + 1) == SAMPLE:
                return


@cache
def played_twice(folder: Path, seed: int) -> list[tuple[str, Path, Struck, Struck]]:
    """Each MusicXML score as MuseScore plays it, and as Verovio plays the MEI it makes of it."""
    names = {}
    for number, (name, text) in enumerate(plain_musicxml(random.Random(seed))):
        names[path := folder / f"{number}.musicxml"] = name
        path.write_text(text, "utf-8")
    waiting = list(names)
    while waiting:  # MuseScore gives up its whole job at a score that it cannot read
        job = [{"in": str(path), "out": str(path.with_suffix(".mid"))} for path in waiting]
        (folder / "job.json").write_text(json.dumps(job))
        headless = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run(
            [musescore_program(), "-f", "-j", folder / "job.json"],
            env=headless,
            capture_output=True,
            check=False,
        )
        waiting = [path for path in waiting if not path.with_suffix(".mid").exists()][1:]
    played = []
    for path, name in names.items():
        with ProcessPoolExecutor(1) as apart, suppress(BrokenExecutor):  # Verovio crashes on a few
            mei, second = apart.submit(as_mei, path.read_text("utf-8")).result()
            path.with_suffix(".mei").write_text(mei, "utf-8")
        midi, converted = path.with_suffix(".mid"), path.with_suffix(".mei").exists()
        first = played_by_mido(mido.MidiFile(midi, clip=True)) if midi.exists() else set()
        played.append((name, path, first, second if converted else set()))
    return played


def musicxml_pairs(folder: Path, seed: int) -> Iterator[Pair]:
    return ((name, path, both) for name, path, *both in played_twice(folder, seed) if both[0])


def by_verovio(text: str) -> verovio.toolkit:
    verovio.enableLog(verovio.LOG_OFF)
    engraver = verovio.toolkit()
    engraver.setOptions({"breaks": "none", "xmlIdSeed": 1})
    engraver.loadData(text)
    return engraver


def played_by_verovio(text: str) -> Struck:
    raw = base64.b64decode(by_verovio(text).renderToMIDI())
    return played_by_mido(mido.MidiFile(file=io.BytesIO(raw), clip=True))


def plain_kern(chance: random.Random) -> Iterator[tuple[str, str]]:
    """With a tempo, for Verovio would take one from the mensuration sign."""
    for path in across_folders(corpus_files("kern"), chance)[:SAMPLE]:
        lines = ["!!!filter: thru"]  # or Verovio does not follow the expansion list
        for line in decode(path.read_bytes()).split("\n"):
            if line and line[0] not in "!*=":
                tokens = ["." if "q" in token.lower() else token for token in line.split("\t")]
                line = re.sub(r"[TtMmWwS$O;:]", "", "\t".join(tokens))
            lines += [line] * bool(line.strip(".\t"))
            if line.startswith("**") and b"*MM" not in path.read_bytes():
                lines.append("\t".join(["*MM120"] * len(line.split("\t"))))
        yield f"{path.parent.name}/{path.name}", "\n".join(lines)


def kern_pairs(folder: Path, seed: int) -> Iterator[Pair]:
    for name, text in plain_kern(random.Random(seed)):
        (folder / "score.krn").write_text(text, "utf-8")
        yield name, folder / "score.krn", [played_by_verovio(text)]


def as_mei(text: str) -> tuple[str, Struck]:
    return (mei := by_verovio(text).getMEI()), played_by_verovio(mei)


def mei_pairs(folder: Path, seed: int) -> Iterator[Pair]:
    """The corpus has no MEI, so it is Verovio's. MuseScore plays the score that it was made of."""
    for name, path, *both in played_twice(folder, seed):
        if both[1]:
            yield name, path.with_suffix(".mei"), both[::-1]


def abc_pairs(folder: Path, seed: int) -> Iterator[Pair]:
    """Tunes that abc2midi plays without complaint; and without swinging them as hornpipes."""
    tunes = [tune for book in BOOKS.values() if book.is_dir() for tune in tunes_of(book)]
    random.Random(seed).shuffle(tunes)
    path, played, count = folder / "tune.abc", folder / "tune.mid", 0
    for name, text in tunes:
        text = re.sub(r"(?m)^R:.*\n", "", without_ornaments(text))
        path.write_text(
            re.sub(r"(?m)^K:.*", r"\g<0>\n%%MIDI ratio 3 1\n%%MIDI chordattack 0", text, count=1),
            "utf-8",
        )
        played.unlink(missing_ok=True)
        command = ["abc2midi", path, "-NGRA", "-NGUI", "-NFER", "-o", played]
        said = subprocess.run(command, capture_output=True, check=False).stdout
        clean = played.exists() and not re.search(rb"Error|Warning", said)
        if clean and (struck := played_by_mido(mido.MidiFile(played, clip=True))):
            yield name, path, [struck]
            if (count := count + 1) == 5 * SAMPLE:
                return


def midi_pairs(folder: Path, seed: int) -> Iterator[Pair]:
    paths = sorted([*common.getSourceFilePath().rglob("*.mid"), *data.DATA.rglob("*.mid")])
    for path in paths:
        yield path.name, path, [played_by_mido(mido.MidiFile(path, clip=True))]


READERS = {
    "MusicXML": (musicxml_pairs, "MuseScore 3", "the nearer of that and Verovio"),
    "MEI": (mei_pairs, "Verovio", "the nearer of that and MuseScore 3"),
    "kern": (kern_pairs, "Verovio"),
    "ABC": (abc_pairs, "abc2midi"),
    "MIDI": (midi_pairs, "mido"),
}


def compare(name: str, folder: Path, seed: int, show: bool) -> Iterator[list[object]]:
    pairs, *others = READERS[name]
    counts = []  # by score and program: notes without a partner, all, and lone if realigned
    for title, path, playings in pairs(folder, seed):
        try:
            own = ours(path)
        except (MelographError, AbcError):
            own = set()
        lone = [sorted(unmatched(own, one) + unmatched(one, own)) for one in playings]
        counts.append(
            [
                (len(its), len(own) + len(one), min(len(its), unaligned(own, one)) if its else 0)
                for its, one in zip(lone, playings, strict=True)
            ]
        )
        if show and all(lone):
            print(name, title, len(own), counts[-1], [its[0] for its in lone], file=sys.stderr)
    for place, other in enumerate(others, 1):
        wrong, notes, left = np.array(
            [min(own[:place], key=lambda one: one[0] / one[1]) for own in counts]
        ).T
        scores = [f"{np.mean(wrong <= share * notes):.0%}" for share in (0, 0.02)]
        agreed = [f"{1 - one.sum() / notes.sum():.1%}" for one in (wrong, left)]
        yield [name, other, len(counts), *scores, *agreed]


if __name__ == "__main__":
    given = next((int(one[7:]) for one in sys.argv if one.startswith("--seed=")), SEED)
    chosen = [one for one in sys.argv[1:] if one in READERS] or READERS
    with tempfile.TemporaryDirectory() as scratch:
        print_rows(
            ["Format", "beside", "scores", "wholly alike", "98% alike", "notes alike", "realigned"],
            (
                row
                for one in chosen
                for row in compare(one, Path(scratch), given, "--show" in sys.argv)
            ),
        )
