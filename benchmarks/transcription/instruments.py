"""The instrumental recordings, and which of them may be trained on."""

from __future__ import annotations

import csv
from pathlib import Path

from benchmarks import data
from melograph.model.units import Floats

PARTS = ("violin", "clarinet", "saxophone", "bassoon")
TRAINING_CHORALES, TEST_CHORALES = (1, 2, 3), (4, 5)
REEL_LAG_S = 0.04
UNHEARD = ("concertina", "mandolin")  # of Lexington's instruments


def quartet(number: int) -> list[Path]:
    return [data.files(f"instruments/{number:02}.{part}.ogg")[0] for part in PARTS]


def notes_of(path: Path) -> Floats:
    return data.table(path.with_suffix(".notes.csv"))


def reel() -> tuple[Path, Floats]:
    """The one transcribed session, with its notes in the time of the MP3."""
    (path,) = data.files("irish/transcribed/*.mp3")
    return path, (notes_of(path) - (REEL_LAG_S, REEL_LAG_S, 0)).clip(0)


def lexington_players() -> dict[Path, str]:
    (table,) = data.files("irish/lexington/corpus.csv")
    with table.open(encoding="utf-8") as file:
        return {table.parent / row["file"]: row["instrument"] for row in csv.DictReader(file)}


def lexington(*, heard: bool) -> list[Path]:
    """The solos. Never trained on: two instruments, and every fourth recording of the others."""
    solos = sorted((name, path) for path, name in lexington_players().items() if "," not in name)
    return [
        path
        for number, (name, path) in enumerate(solos)
        if heard == (number % 4 > 0 and not name.startswith(UNHEARD))
    ]


def sessions(*, heard: bool) -> list[Path]:
    """Many players on one tune. The lead model has heard the sound of some, but no notes."""
    groups = sorted(path for path, name in lexington_players().items() if "," in name)
    vancouver = data.files("irish/vancouver/*.ogg")
    trained = vancouver[::3] + groups[::2]
    return trained if heard else [path for path in vancouver + groups if path not in trained]
