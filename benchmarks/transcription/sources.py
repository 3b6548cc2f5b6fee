"""How often --source auto is right: python -m benchmarks.transcription.sources [train]"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from benchmarks import data
from benchmarks.training.melody import ensembles
from benchmarks.transcription import instruments, leads
from melograph.model.sound import Sound
from melograph.model.units import Floats
from melograph.transcriber.pitch.source import Excerpts, choose_source

SETS = {
    "solo": (
        "solo-singing/ssvd/*/*.ogg",
        "solo-singing/vocadito/*.flac",
        "solo-singing/makam/*/*.ogg",
        "accompanied/mir-1k/*.voice.ogg",
        "sung-patterns/recordings/*/*.ogg",
        "vibrato/*/*.ogg",
        "irish/lexington/corpus.csv",
        "written/violin/*.ogg",
    ),
    "accompanied": (
        "accompanied/mir-1k/*.backing.ogg",
        "accompanied/mirex05/*.ogg",
        "flamenco/*",
        "carnatic/audio/*.mp3",
        "pulse/jingju/*.voice.ogg",
        "instruments over backings",
    ),
    "unison": ("sessions not trained on",),
    "polyphonic": (
        "other-sounds/piano.ogg",
        "other-sounds/orchestra.ogg",
        "quartets not trained on",
        "synthetic keyboard pieces",
    ),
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
    print("| Label | set | right | of | otherwise |\n|---|---|---|---|---|")
    shares = {}
    for label, patterns in SETS.items():
        every: list[str] = []
        for pattern in patterns:
            sounds = map(Sound.of, recordings(pattern, split))
            chosen = [choose_source(Excerpts(sound)) for sound in sounds]
            others = ", ".join(
                f"{n} {name}" for name, n in Counter(one for one in chosen if one != label).items()
            )
            name = f"`{pattern}`" if "/" in pattern else pattern
            print(f"| {label} | {name} | {chosen.count(label)} | {len(chosen)} | {others} |")
            every += chosen
        shares[label] = every.count(label), len(every)
    print(f"{np.divide(*np.sum(list(shares.values()), axis=0)):.3f} in all")


if __name__ == "__main__":
    main(*sys.argv[1:2] or ["test"])
