"""Melodies whose families are known, and the half of the families that may be tuned on."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks import data
from melograph.likeness.outline import Outline, outline_of
from melograph.loading.loader import load_each
from melograph.loading.parts import Needs
from melograph.model.errors import InputError
from melograph.model.settings import Settings
from melograph.model.units import Bools, Floats, Ints

CORPUS = Path(find_spec("music21").origin).parent / "corpus"
NO_NAME = set("the a reel jig hornpipe st nd rd setting strathspey clog fling".split())
MEDIANS = 200


@dataclass(frozen=True)
class Known:
    name: str
    outlines: list[Outline]
    medians: Floats  # for the baseline
    families: np.ndarray
    singers: np.ndarray  # or books

    @property
    def others(self) -> Bools:
        return self.singers[:, None] != self.singers

    @property
    def relatives(self) -> Bools:
        return (self.families[:, None] == self.families) & self.others

    def half(self, tuning: bool, among: Bools | None = None) -> Ints:
        """The melodies of every other family, in the order of their names."""
        names = np.unique(self.families if among is None else self.families[among])
        return np.flatnonzero(np.isin(self.families, names[1 - tuning :: 2]))

    def queries(self, tuning: bool) -> Ints:
        related = self.relatives.any(axis=1)
        own = self.half(tuning, related if self.name == "tunebooks" else None)
        return own[related[own]]


def plain_title(title: str) -> str:
    words = re.sub(r"[^a-z ]", "", title.lower().replace("-", " ")).split()
    return " ".join(word for word in words if word not in NO_NAME)


def _known(name: str, files: Iterable[tuple[Path, str | None, str]]) -> Known:
    rows = []
    for path, family, singer in files:
        for piece in load_each(path, Settings(), data.CACHE, Needs.MELODY):
            try:
                music = piece.load()
            except InputError:  # a book's empty template
                continue
            if outline := outline_of(music.contour):
                line = music.contour.midi[np.isfinite(music.contour.midi)]
                line = line.repeat(-(-MEDIANS // len(line)))
                medians = [np.median(part) for part in np.array_split(line, MEDIANS)]
                title = plain_title(music.title) or f"{path} {piece.label}"
                rows.append((outline, medians - np.mean(medians), family or title, singer))
    outlines, *columns = zip(*rows, strict=True)
    return Known(name, list(outlines), *map(np.array, columns))


def solea() -> Known:
    table = data.files("solea/corpus.csv")[0]
    with table.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return _known("soleá", ((table.parent / r["file"], r["style"], r["singer"]) for r in rows))


def sung() -> Known:
    paths = data.files("sung-patterns/recordings/*/*.ogg")
    return _known("sung patterns", ((path, path.stem, path.parent.name) for path in paths))


def book_files() -> Iterator[tuple[Path, str]]:
    books = {"today's": data.files("irish/abc/*/*.abc")}
    for name in ("oneills1850", "ryansMammoth"):
        books[name] = sorted((CORPUS / name).glob("*.abc"))
    return ((path, name) for name, paths in books.items() for path in paths)


def tunebooks() -> Known:
    return _known("tunebooks", ((path, None, book) for path, book in book_files()))
