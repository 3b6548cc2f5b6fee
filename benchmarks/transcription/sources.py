"""How often --source auto is right: python -m benchmarks.transcription.sources [train]"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from benchmarks import data
from benchmarks.tables import print_rows
from benchmarks.training.melody import ensembles
from benchmarks.transcription import instruments, leads
from melograph.hearing.pitch.source import Excerpts, choose_source
from melograph.model.sound import Sound
from melograph.model.units import Floats

# By source: what each set is, and its files, unless `recordings` makes them.
SETS = {
    "solo": {
        "sight-singing (SSVD)": "solo-singing/ssvd/*/*.ogg",
        "songs (vocadito)": "solo-singing/vocadito/*.flac",
        "makam phrases": "solo-singing/makam/*/*.ogg",
        "karaoke voices alone (MIR-1K)": "accompanied/mir-1k/*.voice.ogg",
        "sung patterns (MIR-QBSH)": "sung-patterns/recordings/*/*.ogg",
        "vibrato clips": "vibrato/*/*.ogg",
        "Irish solos (Lexington)": "irish/lexington/corpus.csv",
        "Bach for violin": "written/violin/*.ogg",
    },
    "accompanied": {
        "karaoke (MIR-1K)": "accompanied/mir-1k/*.backing.ogg",
        "mixes (MIREX05)": "accompanied/mirex05/*.ogg",
        "flamenco": "flamenco/*",
        "Carnatic concerts": "carnatic/audio/*.mp3",
        "Beijing opera arias": "pulse/jingju/*.voice.ogg",
        "instruments over backings": None,
    },
    "unison": {"sessions not trained on": None},
    "polyphonic": {
        "five piano notes": "other-sounds/piano.ogg",
        "an orchestra": "other-sounds/orchestra.ogg",
        "quartets not trained on": None,
        "synthetic keyboard pieces": None,
    },
}
PIECES = (
    "mozart/k545/movement1_exposition",
    "chopin/mazurka06-2",
    "schumann_clara/polonaise_op1n4",
)


def recordings(name: str, split: str) -> Iterable[Floats]:
    if name == "instruments over backings":
        return (data.samples(path) for path, _ in leads.clips("real instruments never heard"))
    if name == "sessions not trained on":
        return map(data.samples, [*instruments.sessions(heard=False), instruments.reel()[0]])
    if name == "quartets not trained on":
        quartets = map(instruments.quartet, instruments.TEST_CHORALES)
        return (sum(map(data.samples, paths)) for paths in quartets)
    if name == "synthetic keyboard pieces":
        rng, font = np.random.default_rng(0), ensembles.UNHEARD_FONT
        return (ensembles.keyboard_piece(rng, piece, 25, font) for piece in PIECES * 2)
    return _files(name, split)


def _files(pattern: str, split: str) -> Iterator[Floats]:
    """Of a large set, every other file is for "train" and the rest for "test"; at most 24."""
    paths = data.files(pattern)
    if pattern.endswith(".csv"):
        paths = [path for path, name in instruments.lexington_players().items() if "," not in name]
    if "mir-1k" in pattern:
        paths = data.mir1k("validation" if split == "train" else "test")
    elif len(paths) > 5:
        paths = paths[split == "test" :: 2]
    others = ["backing"] * ("backing" in pattern) + ["fiddle", "drum"] * ("jingju" in pattern)
    for path in paths[:: -(-len(paths) // 24)]:
        yield data.samples(path) + sum(
            data.samples(data.beside(path, f"{one}.ogg")) for one in others
        )


def main(split: str) -> None:
    rows, right, count = [], 0, 0
    for source, sets in SETS.items():
        for name, pattern in sets.items():
            sounds = map(Sound.of, recordings(pattern or name, split))
            chosen = Counter(choose_source(Excerpts(sound)) for sound in sounds)
            others = ", ".join(f"{n} {one}" for one, n in chosen.items() if one != source)
            rows.append([source, name, f"{chosen[source]} of {chosen.total()}", others])
            right, count = right + chosen[source], count + chosen.total()
    total = ["all", "", f"{right} of {count}", ""]
    print_rows(["Source", "recordings", "right", "otherwise"], [*rows, total])


if __name__ == "__main__":
    main(*sys.argv[1:2] or ["test"])
